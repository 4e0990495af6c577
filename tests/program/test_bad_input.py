"""Each file that each command reads, replaced by bad ones, with 4 GiB of address space."""

import os
import random
import resource
import struct
import subprocess

import netCDF4
import numpy as np
import pytest

from common import program, write_wav
from samples import RATE

# The file in brackets is the one that is replaced.
WHOLE_SOUNDS = [
    "run tiny.toml --out out --set data.source=[sound.wav]",
    "sweep tiny.toml --seeds 1 --out out --set data.source=[sound.wav]",
    "generate run --model filter --at 0,0 --input [sound.wav] -o out.wav",
    "dataset [sound.wav] --directions 2 --out out",
    "hrtf process ears.sofa --free-field [impulse.wav] -o out.sofa",
    "quality [sound.wav] heard.wav",
    "quality heard.wav [sound.wav]",
    "psycho [sound.wav] --pa-per-unit 1 -o out.html",
    "measure deconvolve [played.wav] heard.wav -o out.wav",
    "measure deconvolve played.wav [heard.wav] -o out.wav",
    "measure nlms played.wav [heard.wav] -o out.wav",
    "measure compensate [impulse.wav] -o out.wav",
    "measure convolve sound.wav [response.wav] -o out.wav",
    "measure level [sound.wav]",
    "measure spectrum [response.wav] -o out.svg",
    "measure spectrogram [sound.wav] -o out.svg",
    "measure assemble index.csv -o out.sofa [ears.wav]?",
    "room [response.wav] -o out.html",
    "eq fit [response.wav] -o out.txt",
    "listen check test.toml --export out [sound.wav]?",
    "listen new run --input [sound.wav] --out out",
]
STREAMED_SOUNDS = [
    "move [sound.wav] --source 0,0 --at 90,0 -o out.wav",
    "render [sound.wav] --at 0,0 -o out.wav",
    "render --scene scene.toml -o out.wav [sound.wav]?",
    "crossfeed [sound.wav] --method manor -o out.wav",
    "eq apply [sound.wav] --filters filters.txt -o out.wav",
]
SETS = [
    "run tiny.toml --out out --set data.hrtf=[ears.sofa]",
    "render sound.wav --hrtf [ears.sofa] --at 0,0 -o out.wav",
    "dataset sound.wav --hrtf [ears.sofa] --directions 2 --out out",
    "hrtf info [ears.sofa]",
    "hrtf process [ears.sofa] --diffuse-field -o out.sofa",
    "hrtf upsample [ears.sofa] --model people-run -o out.sofa",
    "hrtf compare [ears.sofa] builtin:kemar",
    "hrtf localise builtin:kemar [ears.sofa] --trials 1 -o out.html",
    "hrtf rank [ears.sofa]",
    "validate --hrtf [ears.sofa] --directions 1",
    "crossfeed sound.wav --method bolanos --hrtf [ears.sofa] -o out.wav",
]
TEXTS = [
    "run [tiny.toml] --out out",
    "sweep [tiny.toml] --seeds 1 --out out",
    "render sound.wav --trajectory [path.csv] -o out.wav",
    "render sound.wav --at 0,0 --head-trajectory [head.csv] -o out.wav",
    "render --scene [scene.toml] -o out.wav",
    "generate run --model stereo --latent-path [latent.csv] -o out.wav",
    "hrtf personalise --model people-run --measurements [body.csv] -o out.sofa",
    "measure assemble [index.csv] -o out.sofa",
    "eq apply sound.wav --filters [filters.txt] -o out.wav",
    "eq fit [curve.csv] -o out.txt",
    "listen check [test.toml]",
    "listen analyse [ratings.csv] -o out.html",
    "listen analyse ratings.csv --scores [scores.csv]",
]
STORED = [
    "eval run [run/manifest.json]?",
    "eval run [run/split.json]?",
    "eval run [run/checkpoints/representation.safetensors]?",
    "eval run --export-audio out [run/checkpoints/stereo.safetensors]?",
    "generate run --model mono --at 0,0 -o out.wav [run/checkpoints/mono-map.safetensors]?",
    "compare run -o out.csv [run/metrics.json]?",
    "reproduce run --out out [run/metrics.json]?",
    "hrtf personalise --model people-run --answers a -o out.sofa "
    "[people-run/checkpoints/population.safetensors]?",
]


def call(folder, template, file_bytes=resource.RLIM_INFINITY):
    """A word that ends in `?` is only named by another file, and is not passed."""

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
        resource.setrlimit(resource.RLIMIT_FSIZE, (file_bytes, file_bytes))

    words = [w.replace("[", "").replace("]", "") for w in template.split() if not w.endswith("?")]
    # The limit is far above the ten seconds that a refusal may take, and only ends a hang.
    options = {"capture_output": True, "text": True, "errors": "replace", "timeout": 60}
    return subprocess.run([program(), *words], cwd=folder, preexec_fn=limit, **options)


def state(folder):
    return {path: path.is_file() and path.stat().st_mtime_ns for path in folder.rglob("*")}


def replaced(folder, template):
    return folder / template.split("[")[1].split("]")[0]


def refusals(folder, template, faults):
    path, wrong = replaced(folder, template), []
    good = path.read_bytes()
    for fault in faults:
        fault(path, good)
        before, done = state(folder), call(folder, template)
        said = done.stderr.partition("error: ")[2]
        is_named = path.name in said and len(said) < 2000
        if done.returncode not in (1, 2) or not is_named or state(folder) != before:
            wrong.append(f"{fault.__name__}: exit {done.returncode}, {done.stderr[-300:]}")
        subprocess.run("rm -rf out out.*", shell=True, cwd=folder, check=True)
    assert not wrong, "\n".join(wrong)
    path.write_bytes(good)
    done = call(folder, template)
    assert done.returncode == 0, f"the good file fails too: {done.stderr}"


def missing(path, good):
    path.unlink()


def empty(path, good):
    path.write_bytes(b"")


def noise(path, good):
    path.write_bytes(random.Random(1).randbytes(5000))


def cut_off(path, good):
    path.write_bytes(good[: len(good) // 2])


def five_gibibytes(path, good):
    path.write_bytes(good[:16])
    os.truncate(path, 5 << 30)


def write_header(path, channels=1, rate=RATE, size=9600):
    """Of a 16-bit file, which is silent after its first samples."""
    layout = struct.pack("<IHHIIHH", 16, 1, channels, rate, 0, 2 * channels, 16)
    sizes = [struct.pack("<I", each) for each in (size + 36, size)]
    path.write_bytes(b"RIFF%bWAVEfmt %bdata%b" % (sizes[0], layout, sizes[1]) + bytes(range(200)))
    os.truncate(path, 44 + size)


def no_samples(path, good):
    write_header(path, size=0)


def no_rate(path, good):
    write_header(path, rate=0)


def too_many_channels(path, good):
    write_header(path, channels=30_000, size=600_000)


def ten_hours(path, good):
    write_header(path, size=36_000 * RATE * 2)


def not_a_number(path, good):
    write_wav(path, np.where(np.arange(96_000) == 500, np.nan, 0.1), RATE)


def infinite(path, good):
    write_wav(path, np.where(np.arange(96_000) == 0, np.inf, 0.1), RATE)


def silent(path, good):
    write_wav(path, np.zeros(96_000), RATE)


def with_variable(name, value):
    def fault(path, good):
        path.write_bytes(good)
        with netCDF4.Dataset(path, "a") as file:
            values = np.array(file[name][:])
            values.flat[0] = value
            file[name][:] = values

    fault.__name__ = f"{name} = {value}"
    return fault


def huge_but_unwritten(path, good):
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts(
            {"Conventions": "SOFA", "SOFAConventions": "SimpleFreeFieldHRIR", "DataType": "FIR"}
        )
        for name, size in {"M": 100_000, "R": 2, "N": 100_000, "C": 3, "I": 1}.items():
            file.createDimension(name, size)
        file.createVariable("Data.IR", "f8", ("M", "R", "N"), chunksizes=(1, 2, 1000))
        file.createVariable("SourcePosition", "f8", ("M", "C"))[:] = 1
        file.createVariable("Data.SamplingRate", "f8", ("I",))[:] = RATE


def with_last_number(word):
    def fault(path, good):
        end = max(good.rfind(digit) for digit in b"0123456789") + 1
        text = good[:end].rstrip(b"0123456789.") + word + good[end:]
        path.write_bytes(text if end else b"seed = %b\n%b" % (word, good))

    fault.__name__ = word.decode()
    return fault


def endless_line(path, good):
    path.write_bytes(good + b"1," * 30_000_000)


def endless_word(path, good):
    # The digits make it a row of data, and no footer.
    path.write_bytes(good + b"1,1" + b"Filter" * 500_000 + b" = 1,")


def endless_rows(path, good):
    path.write_bytes(good + b"1,1\n" * 15_000_000)


def nested(path, good):
    path.write_bytes(b"a = " + b"[" * 100_000)


ANY = [missing, noise, five_gibibytes]
SOUND = [*ANY, empty, cut_off, no_samples, no_rate, too_many_channels, not_a_number, infinite]


@pytest.mark.parametrize("template", WHOLE_SOUNDS + STREAMED_SOUNDS)
def test_bad_audio(folder, template):
    has_no_result = template.startswith(
        ("run", "room", "quality [", "dataset", "measure deconvolve")
    )
    faults = SOUND + [ten_hours] * (template in WHOLE_SOUNDS) + [silent] * has_no_result
    refusals(folder, template, faults)


@pytest.mark.parametrize("template", SETS)
def test_bad_sets(folder, template):
    values = [("Data.IR", np.nan), ("SourcePosition", np.inf), ("Data.SamplingRate", -1)]
    faults = [with_variable(*each) for each in values]
    if template.startswith("hrtf info"):
        # It describes any file that opens.
        good = (folder / "ears.sofa").read_bytes()
        while faults:
            faults.pop()(folder / "ears.sofa", good)
            assert "cannot be rendered" in call(folder, template).stdout
        (folder / "ears.sofa").write_bytes(good)
    refusals(folder, template, [*ANY, empty, cut_off, huge_but_unwritten, *faults])


def test_a_bad_set_among_people(folder):
    template = "run people.toml --out out --set data.subjects=people [people/2.sofa]?"
    refusals(folder, template, [noise, five_gibibytes, empty, cut_off, huge_but_unwritten])


@pytest.mark.parametrize("template", TEXTS)
def test_bad_text(folder, template):
    faults = [*ANY, empty, endless_rows, nested, *map(with_last_number, (b"inf", b"1e999"))]
    # A filter file may hold other text, and a row of scores may hold only a name.
    faults += [endless_line, endless_word] * (
        "filters" not in template and "scores" not in template
    )
    refusals(folder, template, faults)


@pytest.mark.parametrize("template", STORED)
def test_damaged_runs(folder, template):
    refusals(folder, template, [*ANY, empty, cut_off, nested])


@pytest.mark.parametrize("template", [*TEXTS[5:7], *STORED[:5], "eval run [run/config.toml]?"])
def test_changed_bytes_never_cause_a_crash(folder, template):
    """For the readers in crates that are too slow to build for the fuzzer."""
    path, draw = replaced(folder, template), random.Random(1)
    good = path.read_bytes()
    for _ in range(int(os.environ.get("PINNA_MUTATIONS", "12"))):
        at = draw.randrange(min(len(good), 2000))
        word = draw.choice([b"", b"0", b"9", b"-", b"9" * 19, b"e30", b",", b"\n", b"\xff"])
        path.write_bytes(good[:at] + word + good[at + draw.randrange(2) :])
        done = call(folder, template)
        assert done.returncode in (0, 1), (at, word, done.stderr)
        subprocess.run("rm -rf out out.*", shell=True, cwd=folder, check=True)


@pytest.mark.parametrize(
    "template",
    [
        each
        for each in WHOLE_SOUNDS + STREAMED_SOUNDS + SETS + STORED
        if " out." in each or "--export" in each
    ]
    + [WHOLE_SOUNDS[3], WHOLE_SOUNDS[-1]],
)
def test_a_full_disk_leaves_earlier_results_whole(folder, template):
    for name in (word for word in template.split() if word.startswith("out.")):
        (folder / name).write_text("earlier")
    before, done = state(folder), call(folder, template, file_bytes=100)
    assert done.returncode == 1 and "cannot write out" in done.stderr, done.stderr
    assert state(folder) == before


def test_a_run_carries_on_once_the_disk_has_room(folder):
    """Each limit stops it at a later file."""
    stopped_at = set()
    for limit in (100, 2000, 30_000, 200_000):
        done = call(folder, "run tiny.toml --out out --resume", file_bytes=limit)
        assert done.returncode == 1 and not list(folder.rglob(".pinna-partial*")), done.stderr
        stopped_at.add(done.stderr.split("cannot write ")[1].split(":")[0])
    assert len(stopped_at) == 4
    assert call(folder, "run tiny.toml --out out --resume").returncode == 0
    assert (folder / "out/metrics.json").read_text() == (folder / "run/metrics.json").read_text()

"""The manual's examples, run on stand-ins for a reader's files, and its links and references."""

import json
import re
import shlex
import shutil
import subprocess
import tomllib
from pathlib import Path

import numpy as np
import pytest

from common import REPOSITORY, pinna, program, read_wav, write_wav
from samples import RATE, write_noise

PAGES = [REPOSITORY / "README.md", *sorted(REPOSITORY.glob("docs/*.md"))]
# Audio is recognised by its content, so a WAV file can stand in under any name. A file with a
# built-in config's name takes its place.
STAND_INS = {
    "sound.wav": "voice.flac clap.wav reference.wav coded.mp3 song.flac "
    "fly.ogg dryer.wav recording.wav references/a.wav outputs/a.wav sounds/a.wav",
    "response.wav": "seat1.wav seat2.wav",
    "played.wav": "sweep.wav sounds/b.wav",
    "heard.wav": "recorded.wav",
    "ears.wav": "head.wav",
    "binaural.wav": "street.flac left-clip.wav right-clip.wav",
    "impulse.wav": "loopback.wav measured-again1.wav",
    "ears.sofa": "sparse.sofa full.sofa few.sofa room.sofa short.sofa sets/ears.sofa",
    "filters.txt": "headphones.txt ParametricEQ.txt",
    "curve.csv": "l.csv r.csv harman.csv",
    "path.csv": "fly.csv",
    "tiny.toml": "quickstart smoke",
    "recording.toml": "recording",
    "people.toml": "subjects",
}

TINY_PEOPLE = (
    "models = ['people']\ntraining.people_steps = 5\npeople.ranks = [2, 2]\npeople.latent = 2\n"
)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def examples(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").replace(" && ", "\n").splitlines()
    return [line for line in lines if line.startswith(("pinna ", "mkdir "))]


def prepare(folder, page):
    pinna("render", folder / "sound.wav", "--at", "40,0", "-o", folder / "binaural.wav")
    for original, names in STAND_INS.items():
        for name in names.split():
            (folder / name).parent.mkdir(exist_ok=True)
            shutil.copy(folder / original, folder / name)
    shutil.copy(REPOSITORY / "tests/cli/generative.toml", folder / "generative")
    (folder / "people").rename(folder / "cipic")
    (folder / "people").write_text(TINY_PEOPLE)
    write_noise(folder / "film.wav", 1, channels=6)
    write_noise(folder / "symphony.flac", 46)
    write_noise(folder / "symphony.mp3", 46, seed=2)
    tone = 0.5 * np.sin(np.arange(2 * RATE) * np.pi / 24)
    for side in ("left", "right"):
        write_wav(folder / f"{side}.wav", tone, RATE)
    (folder / "runs").mkdir()
    if not any(re.match(r"pinna run quickstart(?!.*--out)", line) for line in examples(page)):
        (folder / "run").rename(folder / "runs/quickstart")
    for text in blocks(page, "toml"):
        name = re.match(r"# (\S+\.toml)\n", text)
        assert name and any(name[1] in line for line in examples(page)), f"no example reads {text}"
        (folder / name[1]).write_text(text)


def record(folder, line):
    """Stands for playing a signal and recording it."""
    if played := re.match(r"pinna measure signal [^|]* -o (\S+\.wav)", line):
        sound = read_wav(folder / played[1])[0]
        heard = [played[1], "response.wav" if "pink" in line else "impulse.wav"]
        pinna(
            "measure",
            "convolve",
            *(folder / name for name in heard),
            "-o",
            folder / "recording.wav",
        )
        write_wav(folder / "ears.wav", np.outer(np.pad(sound, (500, 0)), [1, 0.5]), RATE)


def listen(server):
    """A script, not a person, takes the test."""
    kind = json.loads(server.call("/api/test")[1])["kind"]
    for _ in range(2):
        at = json.loads(server.call("/api/listeners", {})[1])
        while at["slots"]:
            values = [0] if kind == "paired" else [100 - 7 * n for n in range(at["slots"] - 1)]
            route = f"/api/listeners/{at['listener']}/trials/{at['trial']}"
            at = json.loads(server.call(route, {"values": values, "level_db": 0, "seconds": 1})[1])


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda p: p.name)
def test_examples_run(page, folder, serve, monkeypatch):
    prepare(folder, page)
    monkeypatch.setenv("PATH", str(Path(program()).parent), prepend=":")
    monkeypatch.setenv("HOME", str(folder))
    for line in examples(page):
        words = shlex.split(line, comments=True)[1:]
        if words[0] == "studio":
            assert serve(folder, *words).call("/")[0] == 200
        elif words[:2] == ["listen", "serve"]:
            listen(serve(folder, *words))
        elif "gpu" in words or "slurm" in words:
            # These have tests of their own, so only their flags are checked.
            subprocess.run([program(), *words, "--help"], check=True, capture_output=True)
        else:
            done = subprocess.run(
                ["bash", "-c", line], cwd=folder, input="a\nstop\n", capture_output=True, text=True
            )
            is_verdict = words[0] == "validate" and done.returncode == 1 and "JND" in done.stdout
            assert done.returncode == 0 or is_verdict, f"{line}\n{done.stderr}"
            record(folder, line)


def commands(*parents):
    listing = re.search(r"^Commands:\n(.*?)\n\n", pinna(*parents, "-h"), re.M | re.S)
    if not listing:
        return [parents]
    names = [name for name in re.findall(r"^  (\S+)", listing[1], re.M) if name != "help"]
    return [command for name in names for command in commands(*parents, name)]


def test_the_references_are_complete_and_true():
    reference = (REPOSITORY / "docs/commands.md").read_text()
    for command in commands():
        row = re.search(rf"^\| `{' '.join(command)}\b(.*)", reference, re.M)
        assert row, command
        assert all(flag in pinna(*command, "--help") for flag in re.findall(r"--[\w-]+", row[1])), (
            command
        )
    keys = (REPOSITORY / "docs/configs.md").read_text()
    corpus = (REPOSITORY / "docs/corpus.md").read_text()
    for table, values in tomllib.loads(
        (REPOSITORY / "configs/quickstart.toml").read_text()
    ).items():
        for name in values if isinstance(values, dict) else []:
            assert re.search(rf"^\| .*`({table}\.|\.)?{name}`", keys + corpus, re.M), name


def test_links_lead_somewhere():
    for page in [*PAGES, *REPOSITORY.glob("experiments/**/README.md")]:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), f"{page}: {name}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], (
                    f"{page}: {anchor}"
                )

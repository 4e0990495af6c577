"""Times each command on a usual input, and on one that is ten times as large."""

import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

from common import KEMAR, REPOSITORY, measure_processes, pinna, program, write_subset
from samples import write_noise, write_people, write_ratings, write_room

# Each is the usual input, and the command. {N} stands for N or ten times N.
JOBS = {
    "run": ("71 directions", "run smoke --set data.max_directions={71} --out out"),
    "eval": ("71 directions", "eval run"),
    "reproduce": ("71 directions", "reproduce run"),
    "run subjects": (
        "10 people",
        "run subjects --set data.subjects=people --set training.subject_steps=100 --out out",
    ),
    "sweep": ("3 runs", "sweep tiny.toml --seeds 1-{3} --out out"),
    "compare": ("100 runs", "compare runs/* -o out.html"),
    "generate": (
        "1 minute",
        "generate run --model filter --input a.wav --from 90,0 --to -90,0 -o out.wav",
    ),
    "render": ("1 minute", "render a.wav --from 90,0 --to -90,0 -o out.wav"),
    "render --scene": ("8 sources", "render --scene scene.toml -o out.wav"),
    "dataset": ("71 directions", "dataset room.wav --directions {71} --out out"),
    "hrtf info": ("1 400 directions", "hrtf info dense.sofa"),
    "hrtf process": (
        "1 400 directions",
        "hrtf process dense.sofa --diffuse-field --minimum-phase -o out.sofa",
    ),
    "hrtf upsample": (
        "1 400 directions",
        "hrtf upsample builtin:kemar --like dense.sofa -o out.sofa",
    ),
    "hrtf compare": ("1 400 directions", "hrtf compare dense.sofa dense.sofa"),
    "hrtf rank": ("1 400 directions", "hrtf rank dense.sofa"),
    "hrtf personalise": (
        "20 answers",
        "hrtf personalise --model people-run --answers ANSWERS -o out.sofa",
    ),
    "quality": ("1 minute", "quality a.wav b.wav"),
    "psycho": ("1 minute", "psycho a.wav --pa-per-unit 1"),
    "measure signal": ("10 s", "measure signal sweep --duration {10} -o out.wav"),
    "measure deconvolve": ("10 s", "measure deconvolve sweep.wav recording.wav -o out.wav"),
    "measure compensate": ("1 minute", "measure compensate room.wav --apply a.wav -o out.wav"),
    "measure spectrogram": ("1 minute", "measure spectrogram a.wav -o out.svg"),
    "room": ("10 responses", "room rooms/* -o out.html"),
    "room, longer": ("3 s", "room hall.wav"),
    "validate": ("24 directions", "validate --directions {24}"),
    "crossfeed": ("1 minute", "crossfeed a.wav --method bolanos -o out.wav"),
    "eq apply": ("1 minute", "eq apply a.wav --band 3:-4 --design fir -o out.wav"),
    "eq fit": ("10 responses", "eq fit rooms/* -o out.txt"),
    "listen analyse": ("50 listeners", "listen analyse ratings.csv -o out.html"),
}


def prepare(scale: int) -> None:
    """In the working folder."""
    for seed, name in enumerate(("a.wav", "b.wav")):
        write_noise(Path(name), 60 * scale, seed=seed)
    write_noise(Path("source.wav"), 30, channels=1)
    sources = [f"[[source]]\naudio = 'source.wav'\nat = [{n}, 0]\n" for n in range(8 * scale)]
    Path("scene.toml").write_text("".join(sources))
    write_room(Path("room.wav"), 0.5)
    write_room(Path("hall.wav"), 3 * scale)
    Path("rooms").mkdir()
    for index in range(10 * scale):
        write_room(Path(f"rooms/{index}.wav"), 2, seed=index)
    write_people(Path("people"), 10 * scale)
    write_ratings(Path("ratings.csv"), 50 * scale)
    pinna("hrtf", "upsample", KEMAR, "--rate", "5", "-o", "densest.sofa")
    chosen = np.random.default_rng(1).permutation(16_000)[: 1400 * scale]
    write_subset(Path("densest.sofa"), np.sort(chosen), Path("dense.sofa"))
    pinna("measure", "signal", "sweep", "--duration", str(10 * scale), "-o", "sweep.wav")
    pinna("measure", "convolve", "sweep.wav", "room.wav", "-o", "recording.wav")
    pinna("run", "smoke", "--set", f"data.max_directions={71 * scale}", "--out", "run")
    write_people(Path("few"), 10)
    pinna(
        "run",
        "subjects",
        "--set=data.subjects=few",
        "--set=training.subject_steps=20",
        "--out",
        "people-run",
    )
    shutil.copy(REPOSITORY / "tests/cli/tiny.toml", ".")
    config = Path("run/config.toml").read_text()
    for index in range(100 * scale):
        copy = Path(f"runs/{index}")
        copy.mkdir(parents=True)
        for name in ("manifest.json", "metrics.json"):
            shutil.copy(f"run/{name}", copy)
        changed = config.replace("seed = 1", f"seed = {index % 5}")
        (copy / "config.toml").write_text(changed.replace("beta = 1.0", f"beta = {index // 5}.5"))


def words(template: str, scale: int) -> list[str | Path]:
    found: list[str | Path] = [program()]
    for word in template.replace("ANSWERS", ",".join("ab" * 10 * scale)).split():
        start, _, count = word.removesuffix("}").partition("{")
        found += (
            sorted(Path().glob(word))
            if "*" in word
            else [start + (count and str(int(count) * scale))]
        )
    return found


def main() -> None:
    program()
    wanted = sys.argv[1:] or list(JOBS)
    found: dict[str, list[dict[str, float]]] = {name: [] for name in wanted}
    for scale in (1, 10):
        with tempfile.TemporaryDirectory() as scratch:
            os.chdir(scratch)
            prepare(scale)
            for name in wanted:
                found[name].append(measure_processes({name: words(JOBS[name][1], scale)}, 1)[name])
                shutil.rmtree("out", ignore_errors=True)
            os.chdir(REPOSITORY)
    for name, (usual, tenfold) in found.items():
        cells = [f"{run['seconds']:.2f} s, {run['peak_mib']:.0f} MiB" for run in (usual, tenfold)]
        ratio = tenfold["seconds"] / usual["seconds"]
        print(f"| `{name}` | {JOBS[name][0]} | {' | '.join(cells)} | {ratio:.1f} |")
    print(json.dumps(found))


if __name__ == "__main__":
    main()

"""Makes the `run-1-*` folders with the release that PINNA names.

    PINNA=/path/to/released/pinna experiments/python tests/stored/make_runs.py NEW_FOLDER

The program works in a temporary folder and is given relative paths, so that no run records a path
of this machine.
"""

import contextlib
import importlib
import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import signal

from common import KEMAR, REPOSITORY, pinna, program, read_sofa

TOY = """
[data]
max_directions = 12
sample_rate = 16000
snr_db = [52]

[representation]
bins = 64
frames = 32

[model]
channels = [4, 4, 4]
kernels = [8, 4, 1]
strides = [8, 4, 1]
hidden = 16
latent = 4

[training]
batch = 2
learning_rate = 4e-3
mono_steps = 20
parallel_steps = 20
stereo_steps = 20
filter_steps = 40
subject_steps = 60

[filter]
latent = 4
hidden = 8
batch = 8

[subject]
latent = 4
hidden = 8

[evaluation]
perceptual_directions = 1
"""
FINISHED = {
    "polar": [
        "models=mono,parallel,stereo",
        "representation.kind=polar",
        "model.normalisation=batch",
    ],
    "refit": ["models=filter", "filter.refit=true"],
    "subjects": ["models=subject", "subject.refit=true", "data.subjects=people"],
}
# By the stage in which each is killed. That stage must last longer than a checkpoint's interval.
UNFINISHED = {
    "mono": ["models=mono,stereo", "training.mono_steps=200"],
    "filter": ["models=filter", "filter.refit=true", "training.filter_steps=300"],
}
# Of each made-up person, relative to KEMAR.
SIZES = [0.88, 0.92, 0.96, 1.0, 1.04, 1.08, 1.12]
DIRECTIONS = 24
TAPS = 64
# Can be made again from what is kept.
REMADE = ["report.html", "plots", "audio", ".lock"]


def spread(positions: np.ndarray, count: int) -> list[int]:
    """Indices of `count` positions, each as far as possible from those before it."""
    azimuth, elevation = np.radians(positions[:, :2]).T
    flat = np.cos(elevation)
    units = np.stack([flat * np.cos(azimuth), flat * np.sin(azimuth), np.sin(elevation)], axis=1)
    chosen = [int(units[:, 0].argmax())]
    while len(chosen) < count:
        chosen.append(int((units @ units[chosen].T).max(axis=1).argmin()))
    return chosen


def write_person(path: Path, size: float, directions: int) -> None:
    """KEMAR as if it were `size` times as large: lower frequencies, and longer ITDs."""
    sofar = importlib.import_module("sofar")
    responses, positions, rate = read_sofa(KEMAR)
    chosen = spread(positions, directions)
    stretched = signal.resample_poly(responses[chosen], round(100 * size), 100, axis=-1)
    first = round(22 * size)  # KEMAR's responses are silent until then.
    sofa = sofar.Sofa("SimpleFreeFieldHRIR")
    sofa.Data_IR = stretched[..., first : first + TAPS]
    sofa.Data_SamplingRate = rate
    sofa.SourcePosition = positions[chosen]
    sofa.GLOBAL_Title = f"Synthetic: MIT KEMAR (Gardner and Martin), scaled by {size}"
    sofar.write_sofa("large.sofa", sofa)
    # Pinna's own writer makes a much smaller file.
    pinna("hrtf", "process", "large.sofa", "--merge-repeats", "-o", path)


def write_people(folder: Path) -> None:
    folder.mkdir()
    rows = ["Subject,X1"]
    for number, size in enumerate(SIZES):
        write_person(folder / f"synthetic_{number}.sofa", size, DIRECTIONS)
        rows.append(f"{number},{15 * size:.2f}")
    (folder / "anthropometry.csv").write_text("\n".join(rows) + "\n")


def run_arguments(out: str, settings: list[str]) -> list[str]:
    return ["run", "toy.toml", "--out", out, *(f"--set={setting}" for setting in settings)]


def is_under_way(run: Path, stage: str) -> bool:
    manifest = run / "manifest.json"
    record = json.loads(manifest.read_text())["stages"].get(stage) if manifest.exists() else None
    return record is not None and record["step"] > 0 and not record["finished"]


def run_until_killed(out: str, settings: list[str], stage: str) -> None:
    process = subprocess.Popen([program(), *run_arguments(out, settings)])
    while process.poll() is None and not is_under_way(Path(out), stage):
        time.sleep(0.001)
    process.kill()
    process.wait()
    if not is_under_way(Path(out), stage):
        sys.exit(f"The stage `{stage}` ended before it could be killed; give it more steps.")


def make_runs() -> None:
    Path("toy.toml").write_text(TOY)
    write_people(Path("people"))
    for name, settings in FINISHED.items():
        pinna(*run_arguments(f"run-1-{name}", settings))
    for stage, settings in UNFINISHED.items():
        settings = [*settings, "training.checkpoint_seconds=0.1"]
        run_until_killed(f"run-1-unfinished-{stage}", settings, stage)
        pinna(*run_arguments(f"unbroken-{stage}", settings))


def make_expected(folder: Path) -> None:
    folder.mkdir()
    for stage in UNFINISHED:
        shutil.copy(f"unbroken-{stage}/metrics.json", folder / f"run-1-unfinished-{stage}.json")
    shutil.copytree(REPOSITORY / "tests/stored/run-1", "run-1")
    for run, models in [
        ("run-1", ["mono", "parallel", "stereo", "filter"]),
        ("run-1-polar", ["mono", "parallel", "stereo"]),
        ("run-1-refit", ["filter"]),
    ]:
        for model in models:
            output = folder / f"{run}-{model}.wav"
            pinna("generate", run, "--model", model, "--at", "60,0", "-o", output)
    write_person(folder / "sparse.sofa", 1.06, 3)
    for name, arguments in [
        ("upsampled", ["upsample", str(folder / "sparse.sofa")]),
        ("measured", ["personalise", "--measure", "head_width=16"]),
        ("chosen", ["personalise", "--answers", "a,b,same"]),
    ]:
        pinna("hrtf", *arguments, "--model", "run-1-subjects", "-o", folder / f"{name}.sofa")


def main() -> None:
    destination = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        make_runs()
        make_expected(Path("run-1-expected"))
        for folder in Path().glob("run-1-*"):
            shutil.copytree(folder, destination / folder, ignore=shutil.ignore_patterns(*REMADE))


if __name__ == "__main__":
    main()

"""Trains `subjects` without six people, and scores their completed sets with NumPy alone."""

import json
import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from common import Samples, pinna, read_sofa, write_subset

# Settings are chosen on the other people.
TEST_PEOPLE = ("009", "018", "040", "060", "133", "153")
# Exponent, length in radians and noise. The first is that of `mean-regression`, chosen on others.
KERNELS = [(1, 0.7, 0.15)] + [
    (power, length, noise)
    for power in (1, 2)
    for length in (0.25, 0.5, 1.0, 2.0)
    for noise in (0.01, 0.1, 0.3, 1.0)
]


def gains_db(path: Path) -> Samples:
    """[direction, ear, bin], over the LAP challenge's bins."""
    responses, _, rate = read_sofa(path)
    hz = np.fft.rfftfreq(responses.shape[2], 1 / rate)
    return np.asarray(20 * np.log10(np.abs(np.fft.rfft(responses))[..., (hz >= 20) & (hz <= 2e4)]))


def lsd_db(truths: Samples, estimates: Samples) -> float:
    return float(np.mean(np.sqrt(np.mean((truths - estimates) ** 2, axis=-1))))


def baselines_db(
    truths: Samples, mean: Samples, units: Samples, given: NDArray[np.intp]
) -> list[float]:
    """The mean person plus kernel regression of the remainder, with the given directions kept."""
    angles, found = np.arccos(np.clip(units @ units[given].T, -1, 1)), []
    for power, length, noise in KERNELS:
        kernel = np.exp(-((angles / length) ** power))
        weights = kernel @ np.linalg.inv(kernel[given] + noise * np.eye(len(given)))
        remainders = (truths - mean)[:, given]
        estimates = mean + np.einsum("dg,pgeb->pdeb", weights, remainders, optimize=True)
        estimates[:, given] = truths[:, given]
        found.append(lsd_db(truths, estimates))
    return found


def main(folder: Path, scratch: Path, run: Path) -> None:
    tests = [folder / f"cipic_{number}.sofa" for number in TEST_PEOPLE]
    people, sparse, whole = (scratch / name for name in ("people", "sparse.sofa", "whole.sofa"))
    people.mkdir()
    for path in set(folder.iterdir()) - set(tests):
        shutil.copyfile(path, people / path.name)
    began = time.monotonic()
    # Nothing is tuned here, so nobody is held out for validation.
    overrides = ["--set", f"data.subjects={people}", "--set", "data.validation_fraction=0"]
    pinna("run", "subjects", "--out", run, "--resume", *overrides)
    result: dict[str, object] = {"minutes": round((time.monotonic() - began) / 60, 1)}

    azimuth, elevation = np.radians(read_sofa(tests[0])[1][:, :2]).T
    level = np.cos(elevation)
    units = np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)], axis=1)
    mean = np.mean([gains_db(path) for path in sorted(people.glob("*.sofa"))], axis=0)
    # Each person's mirror image counts as a person too, as it does for the model.
    mean = (mean + mean[np.argmax(units * [1, -1, 1] @ units.T, axis=1), ::-1]) / 2
    truths = np.array([gains_db(path) for path in tests])
    for count, indices in json.loads((folder / "sparse.json").read_text()).items():
        estimates = []
        for path in tests:
            write_subset(path, np.array(indices), sparse)
            pinna("hrtf", "upsample", sparse, "--like", path, "--model", run, "-o", whole)
            estimates.append(gains_db(whole))
        ours = lsd_db(truths, np.array(estimates))
        theirs = baselines_db(truths, mean, units, np.array(indices))
        figures = {"lsd_db": ours, "baseline_db": theirs[0], "best_baseline_db": min(theirs)}
        result[f"from_{count}"] = {key: round(value, 3) for key, value in figures.items()}
    print(json.dumps(result))


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit("usage: run CIPIC_FOLDER [NEW_RUN_FOLDER]")
    with tempfile.TemporaryDirectory() as name:
        main(Path(sys.argv[1]), Path(name), Path(sys.argv[2] if sys.argv[2:] else f"{name}/run"))

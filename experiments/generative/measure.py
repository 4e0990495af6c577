"""Trains the generative model in three seeds, beside `polar` and without some of its parts.

It prints the tables of the README. Runs that are already in the folder are not trained again.
"""

import csv
import json
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from common import band_levels_db, ild_db, itd_us, pinna, processor, read_wav

RATE = 48_000
SEEDS = (1, 2, 3)
# Each metric's key and decimals.
METRICS = {"ild_error_db": 2, "itd_error_us": 0, "lsd_db": 2, "peaq_odg": 2}
# The stereo model on `polar` planes of the same clips. On a Zen 3, so many steps take as long as
# the generative model's.
POLAR = (
    "models=stereo",
    "representation.kind=polar",
    "training.from_scratch=stereo",
    "training.stereo_steps=4300",
)
RECORDED_SOUNDS = 8
Scores = dict[str, float]


def train(run: Path, *settings: str) -> dict[str, Any]:
    """The run's metrics, with the seconds that each of its stages took."""
    overrides = [word for setting in settings for word in ("--set", setting)]
    pinna("run", "generative", "--out", run, "--resume", *overrides)
    stages = json.loads((run / "manifest.json").read_text())["stages"]
    seconds = {name: stage["seconds"] for name, stage in stages.items()}
    return {**json.loads((run / "metrics.json").read_text()), "seconds": seconds}


def print_row(label: str, *scores: Scores) -> None:
    """Each metric's value in each of `scores`."""
    cells = [
        " / ".join(f"{each[key]:.{decimals}f}" for each in scores)
        for key, decimals in METRICS.items()
    ]
    print(f"| {label} | {' | '.join(cells)} |", flush=True)


def score_files(pairs: list[tuple[Path, Path]]) -> Scores:
    """The spatial errors come from SciPy, and the grade from `pinna quality`."""
    rows: list[list[float]] = []
    for reference, estimate in pairs:
        wanted = read_wav(reference)[0]
        found = read_wav(estimate)[0][: len(wanted)]
        bands = band_levels_db(wanted, RATE) - band_levels_db(found, RATE)
        graded = pinna("quality", reference, estimate, "--metric", "peaq", "--no-align", "--json")
        rows.append(
            [
                abs(ild_db(wanted) - ild_db(found)),
                abs(itd_us(wanted, RATE) - itd_us(found, RATE)),
                float(np.mean(np.sqrt(np.mean(bands**2, axis=0)))),
                json.loads(graded)["peaq_odg"],
            ]
        )
    return dict(zip(METRICS, np.mean(rows, axis=0).tolist(), strict=True))


def exported_scores(run: Path) -> Scores:
    export = run.with_name(f"{run.name}-export")
    if not export.exists():
        pinna("eval", run, "--export-audio", export, "--export-splits", "generated")
    rows = csv.DictReader((export / "index.csv").read_text().splitlines())
    own = [row for row in rows if row["model"] == "generative"]
    return score_files([(export / row["reference"], export / row["estimate"]) for row in own])


def main() -> None:
    sounds = Path(sys.argv[1])
    folder = Path(sys.argv[2] if len(sys.argv) > 2 else tempfile.mkdtemp())
    print(processor())
    runs = [train(folder / f"seed-{seed}", f"seed={seed}") for seed in SEEDS]
    print("Minutes:", [round(sum(run["seconds"].values()) / 60, 1) for run in runs])
    own = [run["models"]["generative"] for run in runs]
    print("Separation:", [splits["separation"] for splits in own])
    print_row("exported", *(exported_scores(folder / f"seed-{seed}") for seed in SEEDS))
    for split in ("generated", "test", "swapped", "true-phase", "true-magnitudes", "true-sound"):
        print_row(split, *(splits[split] for splits in own))
    for name in ("interpolation", "nearest", "mean"):
        print_row(name, *(run["baselines"][name]["generated"] for run in runs))

    polar = [train(folder / f"polar-{seed}", *POLAR, f"seed={seed}") for seed in SEEDS]
    print("Seconds of training:", [run["seconds"]["generative"] for run in runs])
    print("The same for polar:", [run["seconds"]["stereo"] for run in polar])
    print_row("polar, test", *(run["models"]["stereo"]["test"] for run in polar))

    for setting in ("generative.detail=0", "generative.swap_weight=0"):
        splits = train(folder / setting.split(".")[1], setting)["models"]["generative"]
        print_row(f"{setting}, generated", splits["generated"])
        print_row(f"{setting}, swapped", splits["swapped"])
        print("Separation:", splits["separation"])

    files = sorted(path for path in sounds.rglob("*") if path.suffix in (".wav", ".flac", ".ogg"))
    chosen = folder / "recorded"
    chosen.mkdir(exist_ok=True)
    for index in np.linspace(0, len(files) - 1, RECORDED_SOUNDS, dtype=int):
        shutil.copy(files[index], chosen)
    splits = train(folder / "few-recorded", f"data.sounds={chosen}")["models"]["generative"]
    for split in ("generated", "swapped", "true-magnitudes"):
        print_row(f"eight recorded sounds, {split}", splits[split])
    many = (f"data.sounds={sounds}", "data.hold_out_sounds=true", "generative.latent=32")
    splits = train(folder / "many-recorded", *many)["models"]["generative"]
    for split in ("train", "generated", "true-sound"):
        print_row(f"all {len(files)} recorded sounds, {split}", splits[split])
    print("Separation:", splits["separation"])


if __name__ == "__main__":
    main()

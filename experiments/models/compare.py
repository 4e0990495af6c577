"""Trains each config of a folder over several seeds, and prints tables of means and deviations."""

import csv
import json
import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from common import Samples, pinna, program

SEEDS = (1, 2, 3)
# Half the quickstart's steps, and only what the tables need.
SHARED = {
    "models": "stereo",
    "data.score_on": "validation",
    "data.snr_db": 52,
    "training.mono_steps": 900,
    "training.parallel_steps": 150,
    "training.stereo_steps": 1200,
    "evaluation.perceptual_directions": 1,
}
COLUMNS = {
    "ild_error_db": ("ILD error (dB)", 2),
    "itd_error_us": ("ITD error (µs)", 0),
    "lsd_db": ("LSD (dB)", 2),
    "peaq_odg": ("PEAQ (ODG)", 2),
    "visqol_mos": ("ViSQOL (MOS)", 2),
}
# Principal components count until they hold this share of the latent variance.
COUNTED_VARIANCE = 0.95


def train(config: Path, seed: int, folder: Path) -> Path:
    run = folder / f"{config.parent.name}-{config.stem}-{seed}"
    settings = {**SHARED, "seed": seed}.items()
    overrides = [word for key, value in settings for word in ("--set", f"{key}={value}")]
    pinna("run", config, "--out", run, "--resume", *overrides)
    return run


def spread(values: list[float], decimals: int) -> str:
    return f"{np.mean(values):.{decimals}f} ± {np.std(values, ddof=1):.{decimals}f}"


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(row) + " |")
    print()


def latents(run: Path) -> Samples:
    """[clip, dimension], centred."""
    rows = list(csv.DictReader((run / "latents.csv").read_text().splitlines()))
    values = np.array([[float(row[key]) for key in row if key[0] == "z"] for row in rows])
    return np.asarray(values - values.mean(axis=0))


def scores(runs: list[Path], group: str, name: str) -> list[str]:
    found = [json.loads((run / "metrics.json").read_text())[group][name] for run in runs]
    return [
        spread([splits["generated"][key] for splits in found], decimals)
        for key, (_, decimals) in COLUMNS.items()
    ]


def print_scores(runs: dict[str, list[Path]], usual: str) -> None:
    def active(run: Path) -> float:
        variances = np.linalg.svdvals(latents(run)) ** 2
        return float(1 + np.sum(np.cumsum(variances) < COUNTED_VARIANCE * variances.sum()))

    rows = [
        [f"`{name}`", *scores(seeds, "models", "stereo"), spread(list(map(active, seeds)), 0)]
        for name, seeds in runs.items()
    ]
    for name in ("mean", "nearest", "interpolation"):
        rows.append([f"`{name}` baseline", *scores(runs[usual], "baselines", name), ""])
    print_table(["Config", *(heading for heading, _ in COLUMNS.values()), "Components"], rows)


def print_relation(small: list[Path], large: list[Path]) -> None:
    """Runs of one seed have the same clips, in the same order."""

    def explained(source: Samples, target: Samples) -> float:
        fitted = source @ np.linalg.lstsq(source, target)[0]
        return float(100 * np.sum(fitted**2) / np.sum(target**2))

    pairs = [(latents(few), latents(many)) for few, many in zip(small, large, strict=True)]
    rows = [
        ["From 20 dimensions to 4", spread([explained(many, few) for few, many in pairs], 1)],
        ["From 4 dimensions to 20", spread([explained(few, many) for few, many in pairs], 1)],
    ]
    print_table(["Best linear map", "Variance explained (%)"], rows)


def print_path_distances(runs: list[Path]) -> None:
    outputs = [pinna("eval", run, "--interpolations", "--json") for run in runs]
    found = [json.loads(output)["interpolations"] for output in outputs]
    keys = ("from_path", "from_measured")
    rows = [
        [ways[0]["name"], *(spread([way[key] for way in ways], 3) for key in keys)]
        for ways in zip(*found, strict=True)
    ]
    print_table(["Clips", "From the path", "From the measured clip"], rows)


def main(group: str, folder: Path) -> None:
    configs = sorted((Path(__file__).parent / group).glob("*.toml"))
    # Built once, before the workers start. One thread a run wastes least.
    program()
    os.environ["RAYON_NUM_THREADS"] = "1"
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        started = {(c, s): pool.submit(train, c, s, folder) for s in SEEDS for c in configs}
    runs = {c.stem: [started[c, seed].result() for seed in SEEDS] for c in configs}
    del os.environ["RAYON_NUM_THREADS"]
    print_scores(runs, "plain" if group == "ideas" else "default")
    if group == "questions":
        print_relation(runs["latent-4"], runs["default"])
        print_path_distances(runs["default"])


if __name__ == "__main__":
    if sys.argv[1:2] not in (["ideas"], ["questions"]):
        sys.exit("usage: run ideas|questions [FOLDER_FOR_RUNS]")
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(sys.argv[2] if len(sys.argv) > 2 else scratch))

"""Trains the recording model with each kind of simulated room, and scores it in measured ones."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from recording import measure
from recording.train import HERE, train

STEPS = 2500
SEEDS = (1, 2)
# The shares of the examples in a shoebox, and of the others in a room that is drawn by statistics.
ARMS = {"no rooms": (0, 0), "statistical": (0, 0.45), "shoebox": (0.45, 0)}
ROOMS = ("room_a", "room_c", "anechoic")


def main(folder: Path) -> None:
    speech = json.loads((HERE / "held-out.json").read_text())["speech"]
    for seed in SEEDS:
        for arm, (shoeboxes, others) in ARMS.items():
            run = folder / f"{arm.replace(' ', '-')}-{seed}"
            settings = {
                "seed": seed,
                "data.room_share": shoeboxes,
                "simulation.room_share": others,
                "training.recording_steps": STEPS,
                "recording.discriminant_examples": 100,
                "recording.scored_clips": 4,
            }
            train(run, [f"--set={key}={value}" for key, value in settings.items()])
            measure.MODEL = ["--model", str(run)]
            measure.random = np.random.default_rng(1)
            with tempfile.TemporaryDirectory() as scratch:
                results = {room: measure.in_room(room, speech, Path(scratch)) for room in ROOMS}
            print(json.dumps({"arm": arm, "seed": seed, **results}), flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())

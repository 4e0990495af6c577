"""Trains the built-in recording model, and puts its weights where the program compiles them in."""

import json
import os
import sys
import tempfile
import tomllib
from pathlib import Path

import numpy as np
from safetensors.numpy import load_file, save_file

from common import REPOSITORY, pinna

HERE = Path(__file__).resolve().parent
WEIGHTS = REPOSITORY / "crates/pinna-recording-weights/recording.safetensors"
MAX_BYTES = 4_000_000
DATABASES = {name: f"people/{name}" for name in ("sonicom", "hutubs", "listen", "sadie")}
DATABASES["cipic"] = "subjects"


def train(run: Path, flags: list[str]) -> None:
    """A run that was stopped carries on."""
    data = Path(os.environ["PINNA_TEST_DATA"])
    with tempfile.TemporaryDirectory() as scratch:
        people = Path(scratch, "people")
        people.mkdir()
        for name, folder in DATABASES.items():
            (people / name).symlink_to(data / folder)
        folders = ["--set", f"data.subjects={people}", "--set", f"data.sounds={data / 'sounds'}"]
        print(pinna("run", HERE / "config.toml", "--out", run, "--resume", *folders, *flags))


def publish(run: Path) -> None:
    """Writes the network in half precision, and the names of what it never saw."""
    stored = load_file(run / "checkpoints/recording.safetensors")
    prefix = "network."
    weights = {
        name.removeprefix(prefix): values.astype(np.float16)
        for name, values in stored.items()
        if name.startswith(prefix)
    }
    if sum(values.nbytes for values in weights.values()) > MAX_BYTES:
        sys.exit(f"the weights take more than {MAX_BYTES} bytes; use a smaller network")
    config = tomllib.loads((run / "config.toml").read_text())
    temperature = str(config["recording"]["temperature"])
    save_file(weights, WEIGHTS, {"format": "1", "temperature": temperature})

    split = json.loads((run / "split.json").read_text())
    held_out = {things: split[things]["held_out"] for things in ("people", "sounds")}
    # The seed dealt no speaker to the test, so the rooms are tested with those for validation.
    not_trained_on = split["sounds"]["held_out"] + split["sounds"]["validation"]
    held_out["speech"] = [name for name in not_trained_on if name.startswith("speech")]
    (HERE / "held-out.json").write_text(json.dumps(held_out, indent=1) + "\n")
    print(f"Wrote {WEIGHTS}. Build again to compile it in.")


if __name__ == "__main__":
    train(Path(sys.argv[1]), sys.argv[2:])
    publish(Path(sys.argv[1]))

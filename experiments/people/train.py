"""Trains the built-in model of people, and puts its arrays where the program compiles them in."""

import json
import re
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from safetensors import safe_open
from safetensors.numpy import load_file, save_file

from common import REPOSITORY
from people.databases import FOLDERS, link, train

CONFIG = Path(__file__).resolve().parent / "config.toml"
WEIGHTS = REPOSITORY / "crates/pinna-people-weights/people.safetensors"
MAX_BYTES = 8_000_000


def train_on_all(folder: Path, *flags: str) -> Path:
    people = link(folder / "all-people", list(FOLDERS), holds_out=True)
    return train(CONFIG, people, folder / "all", *flags)


def compressed(name: str, values: NDArray[np.float32]) -> dict[str, NDArray[Any]]:
    """Factors take a byte each, with a step size for each column. The rest takes two or four."""
    if name.endswith((".factors", ".components")):
        steps = np.maximum(np.abs(values).max(axis=0) / 127, 1e-12)
        return {name: np.round(values / steps).astype(np.int8), f"{name}.steps": steps}
    return {name: values if name.endswith(".directions") else values.astype(np.float16)}


def publish(run: Path) -> None:
    statistics = run / "checkpoints/statistics-refit.safetensors"
    arrays = load_file(statistics)
    checkpoint = load_file(run / "checkpoints/people.safetensors")
    arrays |= {name: values for name, values in checkpoint.items() if name.startswith("network.")}
    small = {key: part for name in arrays for key, part in compressed(name, arrays[name]).items()}
    with safe_open(statistics, "numpy") as file:  # type: ignore[no-untyped-call]
        header = json.loads(file.metadata()["pinna"])["header"]
    table = re.search(r"^\[people\]\n(.+\n)+", (run / "config.toml").read_text(), re.MULTILINE)
    assert table, "a run's config has every table"
    metadata = {"format": "1", "config": table[0], "header": json.dumps(header)}
    size = sum(values.nbytes for values in small.values()) + len(json.dumps(metadata))
    if size > MAX_BYTES:
        sys.exit(f"the model takes {size} bytes, and may take {MAX_BYTES}; lower `people.ranks`")
    save_file(small, WEIGHTS, metadata)
    print(f"Wrote {WEIGHTS}. Build again to compile it in.")


if __name__ == "__main__":
    publish(train_on_all(Path(sys.argv[1]), *sys.argv[2:]))

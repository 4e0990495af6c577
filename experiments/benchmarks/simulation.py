"""Times `pinna simulate`, binaural, against pyroomacoustics's two bare microphones."""

import importlib
import json
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from common import Command, Samples, measure_processes, pinna, processor, program

ROOMS = 100
RATE = 44_100
SMALLEST_M, LARGEST_M = (4, 3, 2.5), (12, 9, 4)
TIMES_S = (0.3, 1.2)
EAR_OFFSET_M = np.array([0, 0.09, 0])
pra: Any = importlib.import_module("pyroomacoustics")


def text(values: Samples) -> str:
    return ",".join(f"{value:.3f}" for value in values)


def peer(size: Samples, rt60_s: float, listener: Samples, source: Samples) -> None:
    """As its manual does it: Sabine's absorption, and the order that reaches the asked time."""
    absorption, order = pra.inverse_sabine(rt60_s, size)
    room = pra.ShoeBox(size, fs=RATE, materials=pra.Material(absorption), max_order=order)
    room.add_source(source)
    room.add_microphone_array(np.stack([listener + EAR_OFFSET_M, listener - EAR_OFFSET_M], 1))
    room.compute_rir()


def tenfold(output: Path) -> dict[str, dict[str, float]]:
    room: Command = [program(), "simulate", "--size", "12,9,4", "--source", "9,6,1.5", "--rt60"]
    commands = {f"{rt60} s": [*room, rt60, "-o"] for rt60 in ("0.8", "8")}
    return measure_processes(commands, 5, output)


def main() -> None:
    program()
    random = np.random.default_rng(1)
    seconds = {"pinna": 0.0, "pyroomacoustics": 0.0}
    errors = []
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch, "room.wav")
        for _ in range(ROOMS):
            size, rt60_s = random.uniform(SMALLEST_M, LARGEST_M), random.uniform(*TIMES_S)
            listener, source = size * random.uniform(0.15, 0.85, (2, 3))
            flags = ["--size", text(size), "--listener", text(listener), "--source", text(source)]
            flags += ["--gain", "-20"]
            began = time.perf_counter()
            printed = pinna("simulate", *flags, "--rt60", str(rt60_s), "-o", output, "--json")
            seconds["pinna"] += time.perf_counter() - began
            began = time.perf_counter()
            peer(size, rt60_s, listener, source)
            seconds["pyroomacoustics"] += time.perf_counter() - began
            middle_s = np.mean([band["t30_s"] for band in json.loads(printed)["bands"][2:5]])
            errors.append(abs(middle_s / rt60_s - 1))
        growth = tenfold(output)
    result = {
        "processor": processor(),
        "seconds": {name: round(total, 2) for name, total in seconds.items()},
        "worst_t30_error_percent": round(100 * float(max(errors)), 1),
        "ten_times_as_reverberant": growth,
        "speedup": round(seconds["pyroomacoustics"] / seconds["pinna"], 1),
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main()

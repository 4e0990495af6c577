"""Times binaural rooms against pyroomacoustics's two bare microphones, both as calls in Python."""

import importlib
import json
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

import pinna
from common import Command, Samples, measure_processes, processor, program

ROOMS = 100
RATE = 44_100
SMALLEST_M, LARGEST_M = (4, 3, 2.5), (12, 9, 4)
TIMES_S = (0.3, 1.2)
EAR_OFFSET_M = np.array([0, 0.09, 0])
Result = TypeVar("Result")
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


def as_process(
    size: Samples, rt60_s: float, listener: Samples, source: Samples, output: Path
) -> float:
    """The command, which starts and reads the set for each room. It gives T30's relative error."""
    flags = ["--size", text(size), "--listener", text(listener), "--source", text(source)]
    command: Command = [
        program(),
        "simulate",
        *flags,
        "--rt60",
        str(rt60_s),
        "-o",
        output,
        "--json",
    ]
    bands = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)["bands"]
    return float(abs(np.mean([band["t30_s"] for band in bands[2:5]]) / rt60_s - 1))


def timed(
    seconds: dict[str, float], name: str, work: Callable[..., Result], *arguments: object
) -> Result:
    began = time.perf_counter()
    result = work(*arguments)
    seconds[name] = seconds.get(name, 0) + time.perf_counter() - began
    return result


def tenfold(output: Path) -> dict[str, dict[str, float]]:
    room: Command = [program(), "simulate", "--size", "12,9,4", "--source", "9,6,1.5", "--rt60"]
    commands = {f"{rt60} s": [*room, rt60, "-o"] for rt60 in ("0.8", "8")}
    return measure_processes(commands, 5, output)


def main() -> None:
    program()
    random = np.random.default_rng(1)
    seconds: dict[str, float] = {}
    errors = []
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch, "room.wav")
        for _ in range(ROOMS):
            size, rt60_s = random.uniform(SMALLEST_M, LARGEST_M), random.uniform(*TIMES_S)
            listener, source = size * random.uniform(0.15, 0.85, (2, 3))
            room = (size, rt60_s, listener, source)
            timed(
                seconds,
                "pinna",
                pinna.simulate,
                pinna.Room(size, rt60_s, listener_m=listener),
                source,
            )
            timed(seconds, "pyroomacoustics", peer, *room)
            errors.append(timed(seconds, "pinna, as processes", as_process, *room, output))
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

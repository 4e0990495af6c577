"""Times `pinna.Dataset` against SciPy's `fftconvolve` with NumPy's noise, each on one thread."""

import json
import os
import statistics
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import signal

import pinna
from common import processor

BATCH = 32
BATCHES = 20
ROUNDS = 7
SNR_DB = 50.0
Floats = NDArray[np.float32]


def peer_clip(dry: Floats, response: Floats, length: int, random: np.random.Generator) -> Floats:
    """In single precision throughout, which is SciPy's and NumPy's faster way."""
    clip = signal.fftconvolve(dry[None], response, axes=1)[:, :length]
    clip = np.pad(clip, [(0, 0), (0, length - clip.shape[1])])
    deviation = np.sqrt(np.mean(clip**2)) * np.float32(10 ** (-SNR_DB / 20))
    return np.asarray(clip + deviation * random.standard_normal(clip.shape, dtype=np.float32))


def clips_per_second(make: Callable[[list[int]], object], batches: list[list[int]]) -> float:
    began = time.perf_counter()
    for batch in batches:
        make(batch)
    return BATCH * len(batches) / (time.perf_counter() - began)


def main() -> None:
    os.environ["RAYON_NUM_THREADS"] = "1"
    settings = {"data.snr_db": [SNR_DB]}
    dataset = pinna.Dataset(settings=settings)
    first = pinna.Dataset(settings=settings, fields=["dry", "clip"])[0]
    dry, length = np.trim_zeros(first["dry"], "b"), first["clip"].shape[1]
    responses = pinna.HrirSet.kemar().resampled(dataset.sample_rate).responses
    random = np.random.default_rng(1)
    sides: dict[str, Callable[[list[int]], object]] = {
        "pinna": dataset.__getitems__,
        "pinna, one at a time": lambda batch: [dataset[index] for index in batch],
        "scipy": lambda batch: [peer_clip(dry, responses[at], length, random) for at in batch],
    }
    batches = random.integers(len(dataset), size=(BATCHES, BATCH)).tolist()
    rounds = [[clips_per_second(make, batches) for make in sides.values()] for _ in range(ROUNDS)]
    rates = dict(zip(sides, map(statistics.median, zip(*rounds, strict=True)), strict=True))
    result = {
        "processor": processor(),
        "clips_per_second": {name: round(rate) for name, rate in rates.items()},
        "speedup": round(rates["pinna"] / rates["scipy"], 2),
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main()

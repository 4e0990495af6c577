"""Synthetic inputs of any size, for benchmarks and tests."""

import importlib
import wave
from pathlib import Path

import numpy as np
from scipy import signal

from common import KEMAR, read_sofa, write_wav

RATE = 48_000


def write_noise(path: Path, seconds: int, channels: int = 2, seed: int = 1) -> None:
    """In 16 bits. It repeats after a minute."""
    shape = (min(seconds, 60) * RATE, channels)
    block = np.random.default_rng(seed).normal(0, 2000, shape).astype("<i2")
    with wave.open(str(path), "wb") as file:
        file.setparams((channels, 2, RATE, 0, "NONE", ""))
        for start in range(0, seconds, 60):
            file.writeframes(block[: (seconds - start) * RATE].tobytes())


def write_room(path: Path, seconds: float, channels: int = 1, seed: int = 1) -> None:
    """Noise that falls by 60 dB in half its length, to a floor at -80 dB."""
    shares = np.linspace(0, 1, int(seconds * RATE))[:, None]
    noise = np.random.default_rng(seed).normal(0, 0.1, (len(shares), channels))
    write_wav(path, noise * (10 ** (-6 * shares) + 1e-4), RATE)


def write_people(folder: Path, count: int) -> None:
    """KEMAR at several sizes: its taps, resampled and then taken to be at 44.1 kHz."""
    sofar, (responses, positions, rate) = importlib.import_module("sofar"), read_sofa(KEMAR)
    folder.mkdir()
    for index in range(count):
        person = sofar.Sofa("SimpleFreeFieldHRIR")
        size = 400 + 80 * index // count
        person.Data_IR = signal.resample_poly(responses[::6], size, 441, axis=2)[..., :200]
        person.SourcePosition, person.Data_SamplingRate = positions[::6], rate
        sofar.write_sofa(folder / f"{index}.sofa", person)
    rows = [f"{index},{16 - 2 * index / count}\n" for index in range(count)]
    (folder / "anthropometry.csv").write_text("subject,x1\n" + "".join(rows))


def write_ratings(path: Path, listeners: int) -> None:
    """Random ratings of six conditions on ten items. No person gave them."""
    ratings = np.random.default_rng(1).integers(0, 50, (listeners, 10, 6)) + 10 * np.arange(6)
    rows = [
        f"{who},i{item},c{how},{value}\n" for (who, item, how), value in np.ndenumerate(ratings)
    ]
    path.write_text("listener,item,condition,rating\n" + "".join(rows))

"""What the experiments share: the program under test, and measures that owe nothing to it."""

import importlib
import json
import os
import platform
import re
import statistics
import subprocess
import time
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import signal
from scipy.io import wavfile

# Sounds are [frame, ear], with the left ear first.
Samples = NDArray[np.float64]
Command = list[str | Path]
REPOSITORY = Path(__file__).resolve().parent.parent
KEMAR = REPOSITORY / "data" / "MIT_KEMAR_normal_pinna.sofa"


def device_flags() -> list[str]:
    """For the device that PINNA_DEVICE names."""
    return ["--device", os.environ.get("PINNA_DEVICE", "cpu")]


def processor() -> str:
    """Its name, its family where that is known, and its widest vector instructions."""
    listing = Path("/proc/cpuinfo")
    text = listing.read_text() if listing.exists() else ""
    fields = dict(re.findall(r"^(model name|cpu family|flags)\s*: (.*)$", text, re.MULTILINE))
    if len(fields) < 3:
        return platform.processor() or platform.machine()
    vectors = next((name for name in ("avx512f", "avx2") if name in fields["flags"]), "sse")
    return f"{fields['model name']}, family {fields['cpu family']}, {vectors}"


@cache
def program() -> str:
    """The program that PINNA names, or else a fresh release build."""
    if "PINNA" in os.environ:
        return os.environ["PINNA"]
    build = ["cargo", "build", "--release", "--locked", "--message-format=json-render-diagnostics"]
    build += [] if "cpu" in device_flags() else ["--features", "gpu"]
    output = subprocess.run(build, cwd=REPOSITORY, check=True, stdout=subprocess.PIPE).stdout
    messages = [json.loads(line) for line in output.splitlines()]
    return str(next(message["executable"] for message in messages if message.get("executable")))


def pinna(*arguments: str | Path) -> str:
    command = [program(), *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def measure_processes(
    commands: dict[str, Command], rounds: int, *outputs: Path
) -> dict[str, dict[str, float]]:
    """Medians of wall time and peak memory. The commands take turns, so drift hits all alike.

    `outputs` end each command, and are removed after it.
    """
    found: dict[str, list[tuple[float, float]]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            began = time.perf_counter()
            timed: Command = ["/usr/bin/time", "--format=%M", *command, *outputs]
            messages = subprocess.run(timed, check=True, capture_output=True, text=True).stderr
            found[name].append((time.perf_counter() - began, int(messages.split()[-1]) / 1024))
            for output in outputs:
                output.unlink()
    return {
        name: {
            "seconds": round(statistics.median(run[0] for run in runs), 3),
            "peak_mib": round(statistics.median(run[1] for run in runs), 1),
        }
        for name, runs in found.items()
    }


def read_wav(path: Path) -> tuple[Samples, int]:
    rate, samples = wavfile.read(path)
    return samples.astype(np.float64), rate


def write_wav(path: Path, samples: Samples, rate: int) -> None:
    wavfile.write(path, rate, samples.astype(np.float32))


def read_sofa(path: Path) -> tuple[Samples, Samples, int]:
    """Responses as [direction, ear, tap], spherical positions in degrees, and the rate."""
    with importlib.import_module("netCDF4").Dataset(path) as file:
        names = ("Data.IR", "SourcePosition", "Data.SamplingRate")
        responses, positions, rate = (np.array(file[name][:], np.float64) for name in names)
    return responses, positions, int(rate.item())


def write_subset(path: Path, indices: NDArray[np.intp], output: Path) -> None:
    """The measurements at `indices`, written by the package sofar."""
    sofar, (responses, positions, rate) = importlib.import_module("sofar"), read_sofa(path)
    subset = sofar.Sofa("SimpleFreeFieldHRIR")
    subset.Data_IR, subset.SourcePosition = responses[indices], positions[indices]
    subset.Data_SamplingRate = rate
    sofar.write_sofa(output, subset)


def ild_db(sound: Samples) -> float:
    left, right = np.sum(sound**2, axis=0)
    return float(10 * np.log10(left / right))


def itd_us(sound: Samples, rate: int) -> float:
    low = signal.sosfilt(signal.butter(4, 1500, fs=rate, output="sos"), sound, axis=0)
    left, right = signal.resample_poly(low, 4, 1, axis=0).T
    lags = signal.correlation_lags(len(right), len(left))
    near = np.abs(lags) <= 4 * rate // 1000
    return float(lags[near][np.argmax(signal.correlate(right, left)[near])] / (4 * rate) * 1e6)


def band_levels_db(sound: Samples, rate: int) -> Samples:
    """[band, ear], in 38 sixth octaves from 200 Hz."""
    power = np.abs(np.fft.rfft(sound, axis=0)) ** 2
    edges = np.searchsorted(np.fft.rfftfreq(len(sound), 1 / rate), 200 * 2 ** (np.arange(39) / 6))
    return np.asarray(10 * np.log10(np.add.reduceat(power, edges, axis=0)[:-1]))


def click_level_db(sound: Samples, rate: int) -> float:
    """The worst 10 ms of energy above 4 kHz against the mean power, away from both ends."""
    high = signal.sosfilt(signal.butter(8, 4000, "highpass", fs=rate, output="sos"), sound, axis=0)
    middle, span = slice(rate // 10, -rate // 10), rate // 100
    worst = np.max(np.convolve(np.mean(high[middle] ** 2, axis=1), np.ones(span) / span, "valid"))
    return float(10 * np.log10(worst / np.mean(sound[middle] ** 2)))

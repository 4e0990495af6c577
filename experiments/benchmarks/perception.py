"""Times ViSQOL against visqol-python, and loudness against mosqito."""

import importlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.io import wavfile

from common import REPOSITORY, pinna, processor, program, read_wav, write_wav

RATE = 48_000
Result = dict[str, object]


def race(ours: Callable[[], float], theirs: Callable[[], float], rounds: int) -> Result:
    """Median times, with the sides taking turns. Each side returns its score."""
    times: dict[str, list[float]] = {"pinna": [], "peer": []}
    scores = {}
    for _ in range(rounds):
        for name, work in (("pinna", ours), ("peer", theirs)):
            began = time.perf_counter()
            scores[name] = work()
            times[name].append(time.perf_counter() - began)
    seconds = {name: round(statistics.median(found), 3) for name, found in times.items()}
    speedup = round(seconds["peer"] / seconds["pinna"], 2)
    return {"processor": processor(), "seconds": seconds, "scores": scores, "speedup": speedup}


def music_like(seconds: int, seed: int) -> np.typing.NDArray[np.float64]:
    """Stereo noise that swells and fades, with less treble than bass."""
    noise = np.random.default_rng(seed).normal(0, 0.03, (seconds * RATE + 1, 2))
    swell = 1.2 + np.sin(np.arange(seconds * RATE) * (2 * np.pi * 2.3 / RATE)) ** 3
    return np.asarray((noise[1:] + noise[:-1]) * swell[:, None])


def write_pair(folder: Path, seconds: int) -> list[Path]:
    paths = [folder / f"{name}{seconds}.wav" for name in ("reference", "test")]
    reference = music_like(seconds, 1)
    for path, sound in zip(paths, (reference, reference + music_like(seconds, 2) / 4), strict=True):
        wavfile.write(path, RATE, np.round(sound * 32767).astype(np.int16))
    return paths


def conformance_pair(folder: Path) -> list[Path]:
    """From the reference files if they are there, as WAV. If not, a synthetic pair."""
    data = Path(os.environ.get("PINNA_TEST_DATA", REPOSITORY.parent / "shared" / "data"))
    names = ("guitar48_stereo", "guitar48_stereo_64kbps_aac")
    sources = [data / "quality" / "conformance" / f"{name}.flac" for name in names]
    if not all(source.exists() for source in sources):
        print("No conformance pair under PINNA_TEST_DATA; using 12 s of noise.", file=sys.stderr)
        return write_pair(folder, 12)
    soundfile, paths = importlib.import_module("soundfile"), [folder / f"{n}.wav" for n in names]
    for source, path in zip(sources, paths, strict=True):
        wavfile.write(path, RATE, soundfile.read(source, dtype="int16")[0])
    return paths


def visqol(folder: Path) -> Result:
    pair = conformance_pair(folder)
    peer = importlib.import_module("visqol").VisqolApi()
    peer.create(mode="audio")

    def theirs() -> float:
        return float(peer.measure(*map(str, pair)).moslqo)

    def ours() -> float:
        scores = json.loads(pinna("quality", *pair, "--metric", "visqol", "--json"))
        return float(scores["visqol_mos"])

    # The peer compiles its kernels in its first call.
    theirs()
    return race(ours, theirs, 7)


def loudness(folder: Path) -> Result:
    path = folder / "sound.wav"
    write_wav(path, music_like(10, 1)[:, 0], RATE)
    pressure, peer = read_wav(path)[0], importlib.import_module("mosqito.sq_metrics")

    def theirs() -> float:
        return float(np.percentile(peer.loudness_zwtv(pressure, RATE)[0], 95))

    def ours() -> float:
        result = pinna("psycho", path, "--pa-per-unit", "1", "--no-modulation", "--json")
        return float(json.loads(result)["channels"][0]["loudness_n5_sone"])

    return race(ours, theirs, 3)


if __name__ == "__main__":
    # Built before any clock starts.
    subprocess.run([program(), "--version"], check=True, stdout=sys.stderr)
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = {"visqol": visqol, "loudness": loudness}[sys.argv[1]]
        print(json.dumps(benchmark(Path(scratch))))

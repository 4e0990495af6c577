"""Times whole `pinna render` processes: against ffmpeg's sofalizer, or against their own length."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.io import wavfile

from common import KEMAR, program

RATE = 48_000
ROUNDS = 7
Command = list[str | Path]


def write_inputs(folder: Path, seconds: int) -> tuple[Path, Path]:
    """16-bit noise, and a path that circles the head every four seconds, rising and falling."""
    sound, path = folder / f"noise{seconds}.wav", folder / f"path{seconds}.csv"
    noise = np.random.default_rng(1).integers(-1000, 1000, seconds * RATE, dtype=np.int16)
    wavfile.write(sound, RATE, noise)
    rows = [f"{second},{90 * second},{30 * np.sin(second):.1f}" for second in range(seconds + 1)]
    path.write_text("\n".join(["time,azimuth,elevation", *rows]))
    return sound, path


def measure(commands: dict[str, Command], output: Path, rounds: int) -> dict[str, dict[str, float]]:
    """Medians of wall time and peak memory. The commands take turns, so drift hits all alike."""
    found: dict[str, list[tuple[float, float]]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            began = time.perf_counter()
            timed: Command = ["/usr/bin/time", "--format=%M", *command, output]
            messages = subprocess.run(timed, check=True, capture_output=True, text=True).stderr
            found[name].append((time.perf_counter() - began, int(messages.split()[-1]) / 1024))
            output.unlink()
    return {
        name: {
            "seconds": round(statistics.median(run[0] for run in runs), 3),
            "peak_mib": round(statistics.median(run[1] for run in runs), 1),
        }
        for name, runs in found.items()
    }


def against_ffmpeg(folder: Path) -> dict[str, object]:
    sound, path = write_inputs(folder, 300)
    sofalizer = f"sofalizer=sofa={KEMAR}:type=freq:rotation=30"
    ffmpeg: Command = ["ffmpeg", "-v", "error", "-i", sound, "-af", sofalizer]
    ours: Command = [program(), "render", sound, "--hrtf", KEMAR]
    commands: dict[str, Command] = {
        "ffmpeg": [*ffmpeg, "-ar", str(RATE), "-c:a", "pcm_f32le"],
        "still": [*ours, "--at", "30,0", "-o"],
        "moving": [*ours, "--trajectory", path, "-o"],
    }
    # At the set's own rate ffmpeg has nothing to resample, which is its best case.
    native = folder / "native.wav"
    wavfile.write(native, 44_100, wavfile.read(sound)[1][: 300 * 44_100])
    for name, command in list(commands.items()):
        swaps: dict[str | Path, str | Path] = {sound: native, str(RATE): "44100"}
        commands[f"{name}_44100"] = [swaps.get(word, word) for word in command]
    runs = measure(commands, folder / "out.wav", ROUNDS)

    def speedup(name: str) -> float:
        """At the rate that suits Pinna less."""
        rates = ("", "_44100")
        return round(
            min(runs[f"ffmpeg{r}"]["seconds"] / runs[name + r]["seconds"] for r in rates), 2
        )

    return {**runs, "speedup_moving": speedup("moving"), "speedup": speedup("still")}


def against_length(folder: Path) -> dict[str, object]:
    commands: dict[str, Command] = {}
    for seconds in (300, 3000):
        sound, path = write_inputs(folder, seconds)
        commands[f"{seconds}_s"] = [program(), "render", sound, "--trajectory", path, "-o"]
    runs = measure(commands, folder / "out.wav", 3)
    ratios = {key: round(runs["3000_s"][key] / runs["300_s"][key], 2) for key in runs["300_s"]}
    return {**runs, "ratios": ratios}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = against_ffmpeg if sys.argv[1] == "render" else against_length
        print(json.dumps(benchmark(Path(scratch))))

"""Times whole `pinna render` processes against ffmpeg's sofalizer."""

import json
import tempfile
from pathlib import Path

import numpy as np
from scipy.io import wavfile

from common import KEMAR, Command, measure_processes, processor, program

RATE = 48_000
ROUNDS = 7


def write_inputs(folder: Path, seconds: int) -> tuple[Path, Path]:
    """16-bit noise, and a path that circles the head every four seconds, rising and falling."""
    sound, path = folder / f"noise{seconds}.wav", folder / f"path{seconds}.csv"
    noise = np.random.default_rng(1).integers(-1000, 1000, seconds * RATE, dtype=np.int16)
    wavfile.write(sound, RATE, noise)
    rows = [f"{second},{90 * second},{30 * np.sin(second):.1f}" for second in range(seconds + 1)]
    path.write_text("\n".join(["time,azimuth,elevation", *rows]))
    return sound, path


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
    runs = measure_processes(commands, ROUNDS, folder / "out.wav")

    def speedup(name: str) -> float:
        """At the rate that suits Pinna less."""
        rates = ("", "_44100")
        return round(
            min(runs[f"ffmpeg{r}"]["seconds"] / runs[name + r]["seconds"] for r in rates), 2
        )

    speedups = {"speedup_moving": speedup("moving"), "speedup": speedup("still")}
    return {"processor": processor(), **runs, **speedups}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(against_ffmpeg(Path(scratch))))

"""Times crossfeed and a ten-band equaliser against ffmpeg, on an hour of stereo."""

import json
import tempfile
from pathlib import Path

from common import Command, measure_processes, program
from samples import write_noise

PEAKS = [(31.25 * 2**band, 3 * (-1) ** band, 1.4) for band in range(10)]


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        hour, tenth, filters = (Path(scratch) / name for name in ("60.wav", "6.wav", "eq.txt"))
        write_noise(hour, 3600)
        write_noise(tenth, 360)
        lines = [f"Filter: ON PK Fc {hz} Hz Gain {db} dB Q {q}\n" for hz, db, q in PEAKS]
        filters.write_text("".join(lines))
        chain = ",".join(f"equalizer=f={hz}:g={db}:t=q:w={q}" for hz, db, q in PEAKS)
        ffmpeg: Command = ["ffmpeg", "-v", "error", "-i", hour, "-c:a", "pcm_f32le", "-af"]
        commands: dict[str, Command] = {
            "pinna_bs2b": [program(), "crossfeed", hour, "--method", "bs2b", "-o"],
            "ffmpeg_bs2b": [*ffmpeg, "bs2b"],
            "pinna_eq": [program(), "eq", "apply", hour, "--filters", filters, "-o"],
            # In floats, as Pinna works; ffmpeg would filter this file in 16 bits.
            "ffmpeg_eq": [*ffmpeg, f"aformat=fltp,{chain}"],
            "pinna_eq_6_minutes": [program(), "eq", "apply", tenth, "--filters", filters, "-o"],
        }
        found = measure_processes(commands, 3, Path(scratch) / "out.wav")
    speedups = {
        job: round(found[f"ffmpeg_{job}"]["seconds"] / found[f"pinna_{job}"]["seconds"], 2)
        for job in ("bs2b", "eq")
    }
    print(json.dumps({**found, "speedups": speedups, "speedup": min(speedups.values())}))


if __name__ == "__main__":
    main()

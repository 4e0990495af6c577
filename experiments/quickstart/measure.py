"""Runs the quickstart, and measures its stereo model from audio files alone."""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from common import (
    Samples,
    band_levels_db,
    click_level_db,
    ild_db,
    itd_us,
    pinna,
    program,
    read_wav,
    write_wav,
)

RATE = 48_000


def train(run: Path) -> dict[str, float]:
    command = [program(), "run", "quickstart", "--out", str(run)]
    began = time.monotonic()
    _, status, usage = os.wait4(subprocess.Popen(command).pid, 0)
    if status != 0:
        sys.exit("the run failed")
    # Linux counts the peak in KiB.
    return {"minutes": (time.monotonic() - began) / 60, "peak_gb": usage.ru_maxrss * 1024 / 1e9}


def errors_on_test(run: Path, scratch: Path) -> dict[str, float]:
    export = scratch / "export"
    pinna("eval", run, "--export-audio", export, "--export-splits", "test")
    errors = []
    for row in csv.DictReader((export / "index.csv").read_text().splitlines()):
        if row["model"] == "stereo":
            wanted, found = (read_wav(export / row[name])[0] for name in ("reference", "estimate"))
            bands = band_levels_db(wanted, RATE) - band_levels_db(found, RATE)
            ild = abs(ild_db(wanted) - ild_db(found))
            itd = abs(itd_us(wanted, RATE) - itd_us(found, RATE))
            errors.append([ild, itd, float(np.mean(np.sqrt(np.mean(bands**2, axis=0))))])
    names = ["ild_error_db", "itd_error_us", "lsd_db"]
    return dict(zip(names, np.mean(errors, axis=0).tolist(), strict=True))


def placement(run: Path, scratch: Path) -> dict[str, object]:
    def generate(sound: Samples, *place: str) -> Samples:
        source, output = scratch / "in.wav", scratch / "out.wav"
        write_wav(source, sound, RATE)
        pinna("generate", run, "--model", "stereo", "--input", source, *place, "-o", output)
        return read_wav(output)[0]

    noise = np.random.default_rng(1).normal(0, 0.02, 3 * RATE)
    tone = 0.2 * np.sin(2 * np.pi * 500 * np.arange(3 * RATE) / RATE)
    sweep = ("--from", "70,0", "--to", "-70,0")
    return {
        "ild_db_at_azimuth": {
            a: ild_db(generate(noise, "--at", f"{a},0")) for a in (70, 35, 0, -35, -70)
        },
        "ild_db_by_third": [ild_db(third) for third in np.array_split(generate(noise, *sweep), 3)],
        "click_level_db": click_level_db(generate(tone, *sweep), RATE),
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        run = Path(sys.argv[1]) if len(sys.argv) > 1 else scratch / "run"
        print(json.dumps({**train(run), **errors_on_test(run, scratch), **placement(run, scratch)}))


if __name__ == "__main__":
    main()

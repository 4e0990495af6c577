"""Trains `filter` on a set without every tenth direction, and generates an impulse at those."""

import argparse
import json
import tempfile
import time
from pathlib import Path

import numpy as np

from common import KEMAR, Samples, itd_us, pinna, read_sofa, read_wav, write_subset, write_wav

# Directions whose index leaves this remainder by 10.
TEST, VALIDATION = 3, 7


def errors(truth: Samples, estimate: Samples, rate: int) -> tuple[float, float]:
    """LSD over a 512-point transform from 200 Hz to 16 kHz, and the ITD's error."""
    hz = np.fft.rfftfreq(512, 1 / rate)
    wanted, found = (np.abs(np.fft.rfft(taps, 512, axis=0)) for taps in (truth, estimate))
    band = (hz >= 200) & (hz <= 16_000)
    lsd = np.mean(np.sqrt(np.mean((20 * np.log10(wanted[band] / found[band])) ** 2, axis=0)))
    return float(lsd), abs(itd_us(truth, rate) - itd_us(estimate, rate))


def measure(path: Path, scratch: Path, validation: bool, settings: list[str]) -> dict[str, object]:
    responses, positions, rate = read_sofa(path)
    remainders, wanted = np.arange(len(positions)) % 10, VALIDATION if validation else TEST
    given, impulse, output, run = (scratch / n for n in ("given.sofa", "in.wav", "out.wav", "run"))
    write_subset(path, np.flatnonzero((remainders != TEST) & (remainders != wanted)), given)
    write_wav(impulse, np.eye(1, 8)[0] / 4, rate)
    began = time.monotonic()
    # The experiment holds out its own validation directions.
    settings = ["data.validation_fraction=0", *settings]
    overrides = [word for setting in settings for word in ("--set", setting)]
    pinna("run", "filter", "--out", run, "--set", f"data.hrtf={given}", *overrides)
    result: dict[str, object] = {"set": path.name, "seconds": round(time.monotonic() - began)}
    commands: dict[str, list[str | Path]] = {
        "filter": ["generate", run, "--model", "filter", "--input", impulse],
        "interpolation": ["render", impulse, "--hrtf", given],
    }
    for name, command in commands.items():
        found = []
        for index in np.flatnonzero(remainders == wanted):
            pinna(*command, "--at", f"{positions[index, 0]},{positions[index, 1]}", "-o", output)
            found.append(errors(responses[index].T, 4 * read_wav(output)[0], rate))
        lsd, itd = np.mean(found, axis=0).round(3).tolist()
        result[name] = {"lsd_db": lsd, "itd_error_us": itd}
    return result


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", type=Path, default=[KEMAR])
    parser.add_argument("--validation", action="store_true", help="leave the test directions alone")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    arguments = parser.parse_args()
    for sofa in arguments.sets:
        with tempfile.TemporaryDirectory() as name:
            print(json.dumps(measure(sofa, Path(name), arguments.validation, arguments.set)))

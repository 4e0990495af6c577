"""Times `pinna room` against pyrato on the same responses, bands and parameters."""

import importlib
import json
import os
import statistics
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy import signal

from common import REPOSITORY, Samples, device_flags, pinna, program, read_wav, write_wav

ROUNDS = 7
BANDS = {125: -3, 250: -2, 500: -1, 1000: 0, 2000: 1, 4000: 2, 8000: 3}
Key = tuple[str, str, int]
pyfar: Any = importlib.import_module("pyfar")
pyrato: Any = importlib.import_module("pyrato")


def responses(scratch: Path) -> list[Path]:
    """The eight measured rooms if they are at hand, and else eight decays of noise."""
    data = Path(os.environ.get("PINNA_TEST_DATA", REPOSITORY.parent / "shared" / "data"))
    if found := sorted((data / "rooms").glob("*.wav")):
        return found
    times, random = np.arange(144_000)[:, None] / 48_000, np.random.default_rng(1)
    for index in range(8):
        envelope = 10 ** (-3 * times / (0.5 + index / 4)) + 1e-4
        write_wav(scratch / f"{index}.wav", envelope * random.normal(size=(144_000, 2)), 48_000)
    return sorted(scratch.glob("*.wav"))


def band_t20(band: Samples, rate: int, centre_hz: float) -> float:
    """Works out all that Pinna does by default, and gives one figure to compare."""
    curve = pyrato.edc.energy_decay_curve_lundeby(
        pyfar.Signal(band, rate), smoothing_parameter=centre_hz, time_shift=False
    )
    parameters = pyrato.parameters
    parameters.clarity(curve, 50)
    parameters.clarity(curve, 80)
    parameters.definition(curve, 50)
    parameters.center_time(curve)
    fit = parameters.reverberation_time_linear_regression
    return float(np.squeeze([fit(curve, T=name) for name in ("T20", "EDT", "T30")][0]))


def peer(files: list[Path]) -> dict[Key, float]:
    found = {}
    for path in files:
        samples, rate = read_wav(path)
        for index, channel in enumerate(samples.reshape(len(samples), -1).T):
            onset = np.argmax(np.abs(channel) >= np.max(np.abs(channel)) / 10)
            for name, octave in BANDS.items():
                edges = 1000 * 10 ** (0.3 * (octave + np.array([-0.5, 0.5])))
                if edges[1] >= rate / 2:
                    continue
                sections = signal.butter(4, edges, "bandpass", fs=rate, output="sos")
                band = signal.sosfilt(sections, channel / np.max(np.abs(channel)))[onset:]
                try:
                    found[path.name, str(index), name] = band_t20(band, rate, name)
                except ValueError:
                    continue  # It found no decay in the noise.
    return found


def main() -> None:
    warnings.simplefilter("ignore")
    program()
    times: dict[str, list[float]] = {"pinna": [], "pyrato": []}
    with tempfile.TemporaryDirectory() as scratch:
        files = responses(Path(scratch))
        peer(files[:1])
        for _ in range(ROUNDS):
            began = time.perf_counter()
            printed = pinna("room", *files, "--range", "125,8000", "--json", *device_flags())
            times["pinna"].append(time.perf_counter() - began)
            began = time.perf_counter()
            theirs = peer(files)
            times["pyrato"].append(time.perf_counter() - began)
    rows = [row for row in json.loads(printed)["rows"] if row["parameter"] == "T20"]
    ours = {(row["file"], row["channel"], row["band_hz"]): row["value"] for row in rows}
    differences = [abs(ours[key] / value - 1) for key, value in theirs.items() if ours.get(key)]
    seconds = {name: round(statistics.median(found), 4) for name, found in times.items()}
    result = {
        "seconds": seconds,
        "files": len(files),
        "median_t20_difference_percent": round(100 * float(np.nanmedian(differences)), 3),
        "speedup": round(seconds["pyrato"] / seconds["pinna"], 1),
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main()

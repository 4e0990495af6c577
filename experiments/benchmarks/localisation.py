"""Times `pinna hrtf localise --as-published` against the package `bayesian-listener`."""

import importlib
import json
import statistics
import time
import warnings
from typing import Any

from common import KEMAR, pinna, processor, program

# The peer takes most of a minute.
ROUNDS = 1
TRIALS = 50
# Each of Pinna's keys, and the peer's name for it.
METRICS = {
    "lateral_error_deg": "rmsL",
    "polar_error_deg": "rmsPmedianlocal",
    "quadrant_error_percent": "querrMiddlebrooks",
    "angle_error_deg": "angular_error",
}
peer_package: Any = importlib.import_module("bayesian_listener")
peer_metrics: Any = importlib.import_module("bayesian_listener.metrics")


def peer() -> dict[str, float]:
    """Reads the set, learns the template, runs the peer's usual trials and scores them."""
    listener = peer_package.BayesianListener(str(KEMAR))
    listener.compute_target(use_cache=False)
    listener.compute_template(use_cache=False)
    answers = listener.localise(repetitions=TRIALS, seed=0)
    sources = listener.target.coords
    return {
        key: float(peer_metrics.localization_error(sources, answers, name, degrees=True))
        for key, name in METRICS.items()
    }


def main() -> None:
    warnings.simplefilter("ignore")
    program()
    peer()  # It compiles on its first call.
    times: dict[str, list[float]] = {"pinna": [], "bayesian_listener": []}
    for _ in range(ROUNDS):
        began = time.perf_counter()
        printed = pinna("hrtf", "localise", KEMAR, "--as-published", f"--trials={TRIALS}", "--json")
        times["pinna"].append(time.perf_counter() - began)
        began = time.perf_counter()
        theirs = peer()
        times["bayesian_listener"].append(time.perf_counter() - began)
    ours = json.loads(printed)
    seconds = {name: round(statistics.median(found), 3) for name, found in times.items()}
    result = {
        "processor": processor(),
        "seconds": seconds,
        "scores": {key: [round(ours[key], 2), round(theirs[key], 2)] for key in METRICS},
        "speedup": round(seconds["bayesian_listener"] / seconds["pinna"], 1),
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main()

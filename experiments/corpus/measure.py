"""Trains the stereo model on a folder of sounds, and again on ten copies of that folder."""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from common import Command, measure_processes, program

COPIES = 10
SCORES = ("ild_error_db", "itd_error_us", "lsd_db")


def train(sounds: Path, run: Path) -> dict[str, object]:
    command: Command = [program(), "run", "quickstart", "--out", run]
    command += ["--set", "models=stereo", "--set", f"data.sounds={sounds}"]
    cost = measure_processes({"run": command}, 1)["run"]
    metrics = json.loads((run / "metrics.json").read_text())
    scores = {
        name: {key: round(splits["generated"][key], 2) for key in SCORES}
        for name, splits in (metrics["models"] | metrics["baselines"]).items()
    }
    return {**cost, "held_out": metrics["held_out"], "generated": scores}


def main() -> None:
    sounds = Path(sys.argv[1])
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for copy in range(COPIES):
            shutil.copytree(sounds, scratch / "larger" / str(copy))
        once = train(sounds, scratch / "once")
        print(json.dumps({"once": once, "ten times": train(scratch / "larger", scratch / "ten")}))


if __name__ == "__main__":
    main()

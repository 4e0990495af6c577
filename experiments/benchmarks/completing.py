"""Times `builtin:people` and `hrtf plan`, against the 2 s that one person may take."""

import json
import tempfile
from pathlib import Path

import numpy as np

from common import KEMAR, Command, measure_processes, pinna, processor, program, write_subset

COUNTS = (5, 19, 100)
ROUNDS = 3
LIMIT_S = 2.0


def main() -> None:
    plan: Command = ["hrtf", "plan", "--count", str(max(COUNTS)), "--like", KEMAR, "--json"]
    order = np.array([step["index"] for step in json.loads(pinna(*plan))["directions"]])
    with tempfile.TemporaryDirectory() as name:
        commands: dict[str, Command] = {}
        for count in COUNTS:
            few = Path(name, f"{count}.sofa")
            write_subset(KEMAR, order[:count], few)
            model = ["--model", "builtin:people", "-o"]
            commands[f"from {count}"] = [program(), "hrtf", "upsample", few, *model]
        results = measure_processes(commands, ROUNDS, Path(name, "whole.sofa"))
    slowest_s = max(result["seconds"] for result in results.values())
    results |= measure_processes({"plan 19": [program(), "hrtf", "plan", "--count", "19"]}, ROUNDS)
    print(
        json.dumps({"processor": processor(), **results, "speedup": round(LIMIT_S / slowest_s, 1)})
    )


if __name__ == "__main__":
    main()

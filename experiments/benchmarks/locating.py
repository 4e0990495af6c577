"""Times `locate --every` and `move` against the length of the recording, which is their peer."""

import json
import tempfile
from pathlib import Path

from common import Command, measure_processes, pinna, program
from samples import write_noise

SECONDS = (30, 300)
ROUNDS = 3


def main() -> None:
    results = {}
    with tempfile.TemporaryDirectory() as name:
        dry, recording, table, moved = (
            Path(name, file) for file in ("dry.wav", "ears.wav", "way.csv", "moved.wav")
        )
        for seconds in SECONDS:
            write_noise(dry, seconds)
            pinna("render", dry, "--at", "50,10", "-o", recording)
            follow: Command = [program(), "locate", recording, "--every", "0.25", "-o"]
            found = measure_processes({"locate --every 0.25": follow}, ROUNDS, table)
            move: Command = [program(), "move", recording]
            moves: dict[str, Command] = {
                "move to a place": [*move, "--at", "200,0", "-o"],
                "move along a path": [*move, "--from", "90,0", "--to", "270,30", "-o"],
            }
            for command, cost in (found | measure_processes(moves, ROUNDS, moved)).items():
                times = round(seconds / cost["seconds"])
                results[f"{command}, {seconds} s"] = {**cost, "times_real_time": times}
    slowest = min(result["times_real_time"] for result in results.values())
    print(json.dumps({**results, "speedup": slowest}))


if __name__ == "__main__":
    main()

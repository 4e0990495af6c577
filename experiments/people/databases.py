"""The five databases, and which of their people no model is scored after training on."""

import os
from pathlib import Path

from common import pinna

FOLDERS = {name: f"people/{name}" for name in ("sonicom", "hutubs", "listen", "sadie")}
FOLDERS["cipic"] = "subjects"
HELD_OUT = "held-out"
# Each of these was measured twice, so it is trained on with its twin.
TWINS = ("hutubs_0088.sofa", "cipic_021.sofa")


def folder_of(database: str) -> Path:
    return Path(os.environ["PINNA_TEST_DATA"], FOLDERS[database]).resolve()


def test_people(database: str) -> list[Path]:
    """Every sixth. No setting was chosen on them."""
    every_sixth = sorted(folder_of(database).glob("*.sofa"))[4::6]
    return [path for path in every_sixth if path.name not in TWINS]


def link(root: Path, databases: list[str], *, holds_out: bool) -> Path:
    """Makes a folder of links, with a subfolder for each database."""
    for database in databases:
        tests = test_people(database) if holds_out else []
        for path in folder_of(database).iterdir():
            target = root / database / (HELD_OUT if path in tests else "") / path.name
            target.parent.mkdir(parents=True, exist_ok=True)
            if not target.exists():
                target.symlink_to(path)
    return root


def train(config: str | Path, people: Path, run: Path, *flags: str) -> Path:
    """A run that was stopped carries on, and a finished one is left as it is."""
    print(pinna("run", config, "--out", run, "--resume", f"--set=data.subjects={people}", *flags))
    return run

"""What a Slurm of one node cannot show, with stand-ins for its commands that note each call."""

import json
import os
import subprocess
import sys

import pytest

from common import REPOSITORY, program

# The cluster `gpu` takes arrays of two tasks, and keeps every job pending. The local one is empty.
STAND_IN = """
import json, os, sys
name, words = os.path.basename(sys.argv[0]), sys.argv[1:]
notes = os.path.join(os.path.dirname(sys.argv[0]), "submitted.json")
submitted, is_there = json.load(open(notes)), "--clusters=gpu" in words
if name == "scontrol":
    print(f"MaxArraySize            = {3 if is_there else 1001}")
elif name == "sbatch":
    json.dump([*submitted, words], open(notes, "w"))
    print(f"{101 + len(submitted)};gpu")
elif is_there:
    print("CLUSTER: gpu")
    for job in range(101, 101 + len(submitted)):
        print(f"{job}_1 PENDING\\n{job}_2 PENDING")
"""


@pytest.fixture
def sweep(tmp_path):
    (tmp_path / "bin").mkdir()
    notes = tmp_path / "bin/submitted.json"
    notes.write_text("[]")
    for name in ("sbatch", "squeue", "scontrol"):
        (tmp_path / "bin" / name).write_text(f"#!{sys.executable}{STAND_IN}")
        (tmp_path / "bin" / name).chmod(0o755)

    def call(*flags):
        words = [program(), "sweep", REPOSITORY / "tests/cli/tiny.toml", "--json", "--no-wait"]
        words += ["--executor", "slurm", "--sbatch=--clusters=gpu", *flags]
        environment = os.environ | {"PATH": str(tmp_path / "bin")}
        done = subprocess.run(words, cwd=tmp_path, env=environment, capture_output=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)["runs"], json.loads(notes.read_text())

    return call


def options(submitted, name):
    return [[word for word in words if word.startswith(name)] for words in submitted]


def test_jobs_on_another_cluster_are_followed_there_and_submitted_once(sweep):
    for _ in range(2):
        runs, submitted = sweep("--seeds", "1-2")
        assert [(run["job"], run["state"]) for run in runs] == [
            ("101_1", "pending"),
            ("101_2", "pending"),
        ]
        assert len(submitted) == 1


def test_arrays_fit_the_cluster_and_wait_only_under_a_limit(sweep):
    _, submitted = sweep("--seeds", "1-3")
    assert options(submitted, "--array") == [["--array=1-2"], ["--array=1-1"]]
    assert options(submitted, "--dependency") == [[], []]

    _, submitted = sweep("--seeds", "1-7", "--at-once", "1")
    assert options(submitted[2:], "--array") == [["--array=1-2%1"]] * 2
    assert options(submitted[2:], "--dependency") == [
        ["--dependency=afterany:101:102"],
        ["--dependency=afterany:103"],
    ]

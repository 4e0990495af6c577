"""What the tests of the installed package share."""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import pinna

RATE = 48_000
HERE = Path(__file__).resolve().parent
EXAMPLES = HERE.parent.parent / "examples" / "python"


def noise(seconds=1.0, channels=None):
    shape = (round(seconds * RATE),) if channels is None else (channels, round(seconds * RATE))
    return np.random.default_rng(1).normal(0, 0.05, shape).astype(np.float32)


def python(*arguments):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def command(words, *more):
    return json.loads(python("-m", "pinna", *words.split(), *more, "--json"))


def written(words, *more):
    command(words, *more, "-o", "out.wav")
    return pinna.read_audio("out.wav").samples


def kill_while_training(arguments, run, stage):
    """Waits for the second checkpoint, as the first is from before any step."""
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stderr=subprocess.DEVNULL)
    checkpoint = Path(run, "checkpoints", f"{stage}.safetensors")
    seen = set()
    while len(seen) < 2:
        assert process.poll() is None
        seen |= {checkpoint.read_bytes()} if checkpoint.exists() else set()
        time.sleep(0.01)
    process.kill()
    process.wait()
    assert not Path(run, "metrics.json").exists()

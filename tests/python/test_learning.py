"""The data set, and models in Python."""

import json
import multiprocessing
import pickle
import subprocess
import sys
import urllib.request
from pathlib import Path

import numpy as np
import pytest
from linear_model import SETTINGS, Linear
from numpy.testing import assert_array_equal
from support import HERE, RATE, kill_while_training, noise, python

import pinna

SCRIPT = HERE / "linear_model.py"
FLAGS = ["--set=models=linear", "--set=training.learning_rate=0.2", "--set=linear.pause_s=0.005"]
FLAGS += ["--set=training.checkpoint_seconds=0.05", "--set=evaluation.perceptual_directions=1"]


def train(model, **settings):
    return pinna.run("smoke", "run", settings=SETTINGS | settings, own=[model], quiet=True)


def varied():
    Path("sounds").mkdir()
    for number in range(8):
        pinna.write_audio(
            f"sounds/{'abcdefgh'[number] * 4}.wav", np.roll(noise(), 999 * number), RATE
        )
    return {"data.sounds": Path("sounds"), "data.room_share": 0.3}


def test_the_data_set_has_the_examples_and_splits_of_a_run():
    trained, encoded = [], set()

    class Spy(Linear):
        def step(self, batch, learning_rate, weights):
            trained.extend(clip.tobytes() for clip in batch["clip"])
            return super().step(batch, learning_rate, weights)

        def encode(self, batch):
            encoded.add(batch["clip"][0].tobytes())
            return super().encode(batch)

    settings = varied()
    training, test = (
        pinna.Dataset("smoke", split, settings=settings) for split in ("train", "test")
    )
    run = train(Spy, **settings, **{"training.batch": len(training), "linear.steps": 2})
    for epoch, clips in enumerate(
        [trained[-2 * len(training) : -len(training)], trained[-len(training) :]]
    ):
        training.set_epoch(epoch)
        assert {item["clip"].tobytes() for item in training} == set(clips)
    assert {item["clip"].tobytes() for item in test} <= encoded - set(trained)
    held_out = json.loads((run.path / "split.json").read_text())["held_out"]
    directions = np.unique([item["direction"] for item in test], axis=0)
    assert np.allclose(directions, np.unique(pinna.HrirSet.kemar().positions[held_out, :2], axis=0))


def test_forked_and_spawned_workers_get_the_same_clips():
    dataset = pinna.Dataset("smoke", settings=varied(), fields=["clip"])
    dataset.set_epoch(3)
    wanted = [item["clip"] for item in dataset]

    def check():
        for _ in range(20):
            assert_array_equal([item["clip"] for item in dataset], wanted)

    workers = [
        multiprocessing.get_context("fork").Process(target=check, daemon=True) for _ in range(3)
    ]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join(120)
        assert worker.exitcode == 0
    assert_array_equal(pickle.loads(pickle.dumps(dataset))[-1]["clip"], wanted[-1])


def test_a_model_gets_baselines_scores_a_report_and_can_be_used():
    run = train(Linear)
    own, mean = (run.metrics[name]["generated"]["ild_error_db"] for name in ("linear", "mean"))
    assert own < mean / 2
    assert "linear" in (run.path / "report.html").read_text()
    left, right = run.generate(noise(), RATE, model="linear", at=(90, 0)).samples
    assert np.std(left) > 2 * np.std(right)
    assert run.weights("linear")["matrix"].shape == (4, pinna.FILTER_WIDTH)
    with pytest.raises(pinna.Error, match="linear"):
        pinna.Run(run.path).decode([0, 1, 0], model="linear")
    with pytest.raises(pinna.Error, match="names none of your own"):
        pinna.run("smoke", "other", own=[Linear])


def test_a_model_may_decode_clips():
    class Louder(Linear):
        decodes = "clip"

        def __init__(self, settings):
            super().__init__(settings)
            self.sound = noise()[: settings.clip_samples]

        def step(self, batch, learning_rate, weights):
            return {"error": 0}

        def evaluate(self, batch):
            return {"error": 0}

        def decode(self, latents):
            return np.exp(latents[:, 1, None, None] * [[1], [-1]]) * self.sound

    left, right = train(Louder).decode([0, 1, 0], model="linear")
    assert np.allclose(left, np.e**2 * right, atol=1e-6) and left.any()


def test_a_killed_run_resumes_to_the_same_result():
    python(SCRIPT, "run", "smoke", *FLAGS, "--out", "whole")
    kill_while_training([SCRIPT, "run", "smoke", *FLAGS, "--out", "killed"], "killed", "linear")
    python(SCRIPT, "run", "killed", "--resume")
    assert json.loads(Path("killed/manifest.json").read_text())["resumed_from_step"] > 0
    for name in ("metrics.json", "losses.csv"):
        assert Path("killed", name).read_bytes() == Path("whole", name).read_bytes()


@pytest.mark.parametrize(
    "method", ["__init__", "step", "evaluate", "state", "load", "encode", "decode"]
)
def test_an_exception_in_the_model_reaches_the_caller(method):
    def fail(*arguments):
        raise ZeroDivisionError(method)

    with pytest.raises(ZeroDivisionError, match=method) as raised:
        train(type("Failing", (Linear,), {method: fail}))
    assert raised.traceback[-1].name == "fail"
    assert pinna.run("smoke", "run", settings=SETTINGS, own=[Linear], resume=True, quiet=True)


@pytest.mark.parametrize(
    ("method", "result", "kind", "words"),
    [
        ("step", 0.5, TypeError, "dictionary"),
        ("step", {"error": np.nan}, pinna.Error, "not finite"),
        ("encode", np.zeros((1, 2)), pinna.Error, r"Odd.encode\(\)` has the shape \[1, 2\]"),
        ("encode", [[0, np.inf, 0]], pinna.Error, "inf"),
        ("encode", None, TypeError, "NoneType"),
    ],
)
def test_a_wrong_result_from_the_model_raises(method, result, kind, words):
    with pytest.raises(kind, match=words):
        train(type("Odd", (Linear,), {method: lambda *arguments: result}))


def test_the_studio_starts_the_users_script_for_its_jobs():
    Path("mine.toml").write_text("models = ['linear']\ndata.max_directions = 20\nlinear.steps = 2")
    arguments = [sys.executable, SCRIPT, "studio", "--port", "0"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as studio:
        try:
            address = studio.stdout.readline().split()[1]

            def ask(route, body):
                headers = {"Content-Type": "application/json"}
                request = urllib.request.Request(
                    f"{address}api/{route}", json.dumps(body).encode(), headers
                )
                return json.load(urllib.request.urlopen(request))

            job = ask("jobs/start", {"task": "run", "config": "mine.toml", "name": "mine"})
            while job["is_running"]:
                job = ask("jobs/state", {"id": job["id"]})
        finally:
            studio.kill()
    assert "linear" in pinna.Run("runs/mine").metrics.models

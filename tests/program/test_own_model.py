"""The example of a user's own crate, through every command that a built-in model gets."""

import csv
import json
import subprocess
import time

import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from common import REPOSITORY, ild_db, program, read_wav
from samples import write_noise

EXAMPLE = REPOSITORY / "examples/own-model"
CONFIG = EXAMPLE / "config.toml"
SMALL = ["--set", "data.max_directions=40", "--set", "cvae.steps=30"]


@pytest.fixture(scope="module")
def executable():
    build = ["cargo", "build", "--release", "--locked", "--message-format=json-render-diagnostics"]
    output = subprocess.run(build, cwd=EXAMPLE, check=True, stdout=subprocess.PIPE).stdout
    messages = [json.loads(line) for line in output.splitlines()]
    return next(message["executable"] for message in messages if message.get("executable"))


@pytest.fixture(scope="module")
def own(executable):
    def call(*arguments):
        command = [executable, *map(str, arguments)]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout

    return call


@pytest.fixture(scope="module")
def run(own, tmp_path_factory):
    folder = tmp_path_factory.mktemp("own") / "run"
    own("run", CONFIG, "--out", folder)
    return folder


def metrics(run):
    return json.loads((run / "metrics.json").read_text())


def losses(run):
    return list(csv.DictReader((run / "losses.csv").read_text().splitlines()))


def test_it_is_short():
    files = [CONFIG, EXAMPLE / "Cargo.toml", *EXAMPLE.glob("src/*.rs")]
    assert sum(len(file.read_text().splitlines()) for file in files) <= 250


def test_it_learns_and_its_metric_scores_every_method(run, own):
    stored = metrics(run)
    model, mean = stored["models"]["cvae"]["test"], stored["baselines"]["mean"]["test"]
    assert model["lsd_db"] < mean["lsd_db"] / 2
    assert model["band_ild_error_db"] < mean["band_ild_error_db"] / 2
    assert json.loads(own("eval", run, "--json"))["models"] == stored["models"]
    report = (run / "report.html").read_text()
    assert "A conditional VAE" in report and "Band ILD error" in report


def test_tensorboard_reads_the_curves_with_its_loss_term(run):
    rows = losses(run)
    assert {row["term"] for row in rows} == {"error", "kl", "ild", "total"}
    for split in ("train", "validation"):
        events = EventAccumulator(str(run / "tensorboard" / split), {"scalars": 0}).Reload()
        wanted = [row for row in rows if (row["split"], row["term"]) == (split, "ild")]
        found = events.Scalars("cvae/ild")
        assert [event.step for event in found] == [int(row["step"]) for row in wanted]
        values = [float(row["value"]) for row in wanted]
        assert [event.value for event in found] == pytest.approx(values, rel=1e-6)


def test_a_killed_run_resumes_to_the_unbroken_ones_results(run, own, executable, tmp_path):
    killed = tmp_path / "run"
    arguments = ["run", CONFIG, "--out", killed, "--set", "training.checkpoint_seconds=0.2"]
    process = subprocess.Popen([executable, *arguments])
    log = killed / "losses.csv"
    while process.poll() is None and not (log.exists() and ",500," in log.read_text()):
        time.sleep(0.02)
    process.kill()
    process.wait()
    assert not (killed / "metrics.json").exists()
    own(*arguments, "--resume")
    assert 0 < json.loads((killed / "manifest.json").read_text())["resumed_from_step"] < 2000
    assert metrics(killed) == metrics(run)
    assert losses(killed) == losses(run)


def test_it_places_a_sound(run, own, tmp_path):
    write_noise(tmp_path / "in.wav", 1)
    for azimuth, sign in ((60, 1), (-60, -1)):
        output = tmp_path / f"{azimuth}.wav"
        place = ["--at", f"{azimuth},0", "-o", output]
        own("generate", run, "--model", "cvae", "--input", tmp_path / "in.wav", *place)
        assert sign * ild_db(read_wav(output)[0]) > 8


def test_it_is_swept_compared_and_reproduced(own, tmp_path):
    sweep = tmp_path / "sweep"
    own("sweep", CONFIG, *SMALL, "--grid", "loss.ild=0,0.5", "--out", sweep)
    runs = [manifest.parent for manifest in sweep.glob("*/manifest.json")]
    assert len(runs) == 2 and metrics(runs[0])["models"] != metrics(runs[1])["models"]
    assert "band_ild_error_db" in own("compare", sweep, "--json")
    own("reproduce", runs[0])


def test_the_studio_decodes_it(run, executable, serve):
    studio = serve(run.parent, "studio", executable=executable)
    request = {"run": "run", "model": "cvae"}
    assert studio.call("/api/latent/space", request)[0] == 200
    rows = csv.DictReader((run / "latents.csv").read_text().splitlines())
    at_left = next(row for row in rows if (row["azimuth"], row["elevation"]) == ("90", "0"))
    latent = [float(at_left[f"z{axis}"]) for axis in range(11)]
    status, body = studio.call("/api/latent/decode", {**request, "latent": latent})
    left, right = (sum(x * x for x in ear) for ear in json.loads(body)["decoded"]["taps"])
    assert status == 200 and left > 4 * right


def test_a_program_without_the_family_says_so(run):
    done = subprocess.run([program(), "eval", run], capture_output=True, text=True)
    assert done.returncode == 1 and "`cvae`" in done.stderr and "family" in done.stderr

"""Each function gives the numbers of its command."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support import EXAMPLES, RATE, command, noise, python, written

import pinna

ROOM = pinna.Room((6, 5, 3), absorption={"all": "wood", "floor": [0.3] * 7}, listener_m=(2, 2, 1))
ROOM_FLAGS = "--size 6,5,3 --absorption wood --absorption floor=0.3 --listener 2,2,1"


@pytest.fixture(autouse=True)
def files(folder):
    pinna.write_audio("noise.wav", noise(), RATE)
    pinna.write_audio("ears.wav", pinna.render(noise(), RATE, at=(50, 10)), RATE)
    Path("path.csv").write_text("time,azimuth,elevation,distance\n0,10,0,1\n1,100,20,3\n")
    Path("head.csv").write_text("time,yaw\n0,0\n1,45\n")
    pinna.HrirSet.kemar()[::9].write("few.sofa")


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--at=-30,10", {"at": (-30, 10)}),
        (
            "--at 33,7 --hrtf few.sofa --method vbap",
            {"at": [33, 7], "hrtf": "few.sofa", "method": "vbap"},
        ),
        ("--from 90,0 --to 0,30 --path long", {"sweep": [(90, 0), (0, 30)], "long_way": True}),
        ("--trajectory path.csv", {"trajectory": [[0, 10, 0, 1], [1, 100, 20, 3]]}),
        ("--trajectory path.csv --head 20,5", {"trajectory": "path.csv", "head": (20, 5)}),
        (
            "--at 0,0 --head-trajectory head.csv",
            {"at": (0, 0), "head_trajectory": [[0, 0], [1, 45]]},
        ),
        (f"--at 40,0 --distance 2 {ROOM_FLAGS}", {"at": (40, 0), "distance_m": 2, "room": ROOM}),
        ("--at 40,0 --room studio", {"at": (40, 0), "room": "studio"}),
    ],
)
def test_render(flags, options):
    assert_array_equal(pinna.render(noise(), RATE, **options), written(f"render noise.wav {flags}"))


def test_render_is_plain_convolution_at_a_measured_direction():
    kemar = pinna.HrirSet.kemar()
    found = pinna.render(noise(0.1), 44_100, at=kemar.positions[300, :2], method="nearest")
    wanted = [np.convolve(noise(0.1), ear) for ear in kemar.responses[300]]
    assert np.allclose(found, wanted, atol=1e-6)


def test_ambisonics():
    pinna.write_audio("field.wav", noise(0.2, channels=4), RATE)
    found = pinna.render(noise(0.2, channels=4), RATE, ambisonics="fuma", head=30)
    assert_array_equal(found, written("render field.wav --ambisonics fuma --head 30"))


def test_rooms():
    response = pinna.simulate(ROOM, (4, 3, 2), microphone_order=1)
    assert_array_equal(response.samples, written(f"simulate {ROOM_FLAGS} --source 4,3,2 --ambix"))
    response = pinna.simulate(pinna.Room((6, 5, 3), 0.5, seed=3), (4, 3, 2), head=20)
    flags = "--size 6,5,3 --rt60 0.5 --room-seed 3 --source 4,3,2 --head 20"
    assert_array_equal(response.samples, written(f"simulate {flags}"))
    parameters = pinna.room_parameters(*response, layout="binaural")
    rows = command("room out.wav --layout binaural")["rows"]
    assert [row["value"] for row in parameters.details["rows"]] == [row["value"] for row in rows]
    assert parameters.by_band("T30")[1000] == pytest.approx(0.5, rel=0.1)
    assert "IACC_E" in repr(parameters)


def test_sets():
    kemar, few = pinna.HrirSet.kemar(), pinna.HrirSet.read("few.sofa")
    assert few.responses.shape == (79, 2, 512) and few.sample_rate == 44_100
    assert_array_equal(pickle.loads(pickle.dumps(few)).responses, kemar.responses[::9])
    completion = few.complete(kemar.positions)
    for found, flags in (
        (few.interpolate(kemar.positions), ""),
        (completion.hrtf, "--model builtin:people"),
    ):
        printed = command(f"hrtf upsample few.sofa --like builtin:kemar {flags} -o whole.sofa")
        assert np.allclose(found.responses, pinna.HrirSet.read("whole.sofa").responses, atol=1e-5)
    assert completion.expected_lsd_db.mean() == pytest.approx(printed["expected_lsd_db"], rel=1e-4)
    comparison, printed = (
        kemar.compare("whole.sofa"),
        command("hrtf compare builtin:kemar whole.sofa"),
    )
    assert comparison.lsd_db == printed["lsd_db"]
    assert comparison.angle_error_deg == pytest.approx(
        printed["localisation"]["angle_error_deg"], abs=0.01
    )


def test_mclt_follows_its_definition():
    bins, samples = 8, noise(0.001)
    n, k = np.arange(2 * bins)[:, None], np.arange(bins)
    window = -np.sin((n + 0.5) * np.pi / (2 * bins)) * np.sqrt(2 / bins)
    basis = window * np.exp(-1j * (n + (bins + 1) / 2) * (k + 0.5) * np.pi / bins)
    spectra = pinna.mclt(samples, bins)
    assert spectra.shape == (7, bins) and np.allclose(spectra[1], samples[:16] @ basis, atol=1e-6)
    both = noise(0.1, channels=2)
    assert np.allclose(pinna.inverse_mclt(pinna.mclt(both))[:, :4800], both, atol=1e-6)


def test_locate_and_move():
    ears = pinna.read_audio("ears.wav")
    found, printed = (
        pinna.locate(*ears, every_s=0.25),
        command("locate ears.wav --every 0.25")["recordings"][0],
    )
    assert (found.azimuth, found.radius_deg) == (printed["azimuth"], printed["radius_deg"])
    assert found.track[:, 1].tolist() == [point["azimuth"] for point in printed["track"]]
    assert abs(found.azimuth - 50) < 15
    assert pinna.locate(noise(), RATE).azimuth is None
    moved = pinna.move(*ears, at=(-70, 0), hrtf="few.sofa", max_gain_db=10)
    assert np.allclose(
        moved, written("move ears.wav --at=-70,0 --hrtf few.sofa --max-gain 10"), atol=1e-6
    )


def test_scores():
    other = written("render noise.wav --at 60,10")
    scores = pinna.quality(pinna.read_audio("ears.wav").samples, other, RATE)
    assert scores.details.items() <= command("quality ears.wav out.wav").items()
    assert scores.peaq_odg < 0 < scores.lsd_db and f"lsd_db={scores.lsd_db:.4g})" in repr(scores)
    channels = pinna.psychoacoustics(other, RATE, pa_per_unit=2)
    assert [one.details for one in channels] == command("psycho out.wav --pa-per-unit 2")[
        "channels"
    ]
    assert channels[0].loudness_sone > channels[1].loudness_sone


def test_a_stored_run(smoke):
    assert command("run smoke --out run")["models"] == smoke.metrics.models
    assert smoke.settings["seed"] == 1 and "stereo, test" in repr(smoke.metrics)
    latent = smoke.encode(*pinna.read_audio("ears.wav"), model="filter", dry=noise())
    printed = command("encode run ears.wav --model filter --dry noise.wav")
    assert_array_equal(latent, np.float32(printed["clips"][0]["latent"]))

    placed = smoke.generate(noise(), RATE, model="stereo", sweep=[(70, 0), (-70, 0)], room=ROOM)
    flags = f"--model stereo --input noise.wav --from 70,0 --to=-70,0 {ROOM_FLAGS}"
    assert_array_equal(placed.samples, written(f"generate run {flags}"))
    taps = smoke.decode(latent, model="filter")
    generated = smoke.generate(noise(0.1), RATE, model="filter", latent_path=[[0, *latent]])
    assert np.allclose(generated.samples, [np.convolve(noise(0.1), ear) for ear in taps], atol=1e-6)


def test_the_tutorial_runs():
    assert "Location(azimuth=" in python(EXAMPLES / "tutorial.py")
    assert Path("between.wav").exists()

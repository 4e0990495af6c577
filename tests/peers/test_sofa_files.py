"""SOFA files as HDF5 stores them and as the conventions lay them out, written by h5py."""

import json
import subprocess

import h5py
import numpy as np
import pytest
from scipy.io import wavfile
from scipy.spatial.transform import Rotation

from common import program, read_sofa

RATE = 48_000
RANDOM = np.random.default_rng(1)
TAPS = RANDOM.normal(0, 0.1, (6, 2, 64))
RING = [[azimuth, 0, 2] for azimuth in range(0, 360, 60)]


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(variables, convention="GeneralFIR", libver=None, storage=None, **attributes):
    """A value may be a pair of an array and the type of its coordinates."""
    with h5py.File("in.sofa", "w", libver=libver) as file:
        for key, text in {"SOFAConventions": convention, "Version": "2.1", **attributes}.items():
            file.attrs[key] = np.bytes_(text)
        for name, value in {"Data.SamplingRate": [RATE], **variables}.items():
            values, kind = value if isinstance(value, tuple) else (value, None)
            options = storage if name == "Data.IR" and storage else {}
            stored = file.create_dataset(name, data=np.array(values, float), **options)
            if kind:
                stored.attrs["Type"] = np.bytes_(kind)


def call(*words):
    return subprocess.run([program(), *words], capture_output=True, text=True)


def rewritten():
    done = call("hrtf", "process", "in.sofa", "--sample-rate", str(RATE), "-o", "out.sofa")
    assert done.returncode == 0, done.stderr
    return *read_sofa("out.sofa")[:2], done.stderr


def cartesian(spherical):
    azimuth, elevation = np.radians(np.array(spherical)[:, :2]).T
    level = np.cos(elevation)
    unit = np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)], axis=1)
    return unit * np.array(spherical)[:, 2:]


@pytest.mark.parametrize("libver", ["earliest", "latest"])
@pytest.mark.parametrize(
    "storage",
    [
        {},
        {"chunks": (1, 2, 16)},
        {"compression": "gzip", "shuffle": True, "fletcher32": True, "chunks": (4, 1, 64)},
        {"compression": "gzip", "maxshape": (None, 2, 64), "dtype": ">f4"},
        {"compression": "szip"},
        {"compression": "lzf"},
    ],
    ids=str,
)
def test_each_storage_gives_the_same_taps(libver, storage):
    write({"Data.IR": TAPS, "SourcePosition": (RING, "spherical")}, libver=libver, storage=storage)
    assert np.abs(rewritten()[0] - TAPS).max() < 1e-7


def test_a_compression_that_is_not_read_is_named():
    write({"SourcePosition": (RING, "spherical")})
    with h5py.File("in.sofa", "a") as file:
        options = {"chunks": TAPS.shape, "compression": 32015, "allow_unknown_filter": True}
        stored = file.create_dataset("Data.IR", TAPS.shape, "f8", **options)
        stored.id.write_direct_chunk((0, 0, 0), bytes(100))
    done = call("hrtf", "upsample", "in.sofa", "--rate", "2", "-o", "out.sofa")
    assert done.returncode == 1 and "Zstandard" in done.stderr


def test_every_position_and_view_counts_for_each_measurement():
    count = 5
    listeners, sources = RANDOM.normal(size=(2, count, 3)) + np.array([0, 5])[:, None, None]
    heads, cabinets = (Rotation.random(count, rng=seed).as_matrix() for seed in (1, 2))
    emitters = RANDOM.normal(size=(2, 3, count))
    variables = {
        "Data.IR": RANDOM.normal(0, 0.1, (count, 2, 8, 2)),
        "EmitterPosition": (emitters, "cartesian"),
    }
    for name, places, axes in (("Listener", listeners, heads), ("Source", sources, cabinets)):
        variables[f"{name}Position"] = (places, "cartesian")
        variables |= {f"{name}View": (axes[:, :, 0], "cartesian"), f"{name}Up": axes[:, :, 2]}
    write(variables, DataType="FIR-E")
    in_room = sources[:, None] + np.einsum("mij,ejm->mei", cabinets, emitters)
    wanted = np.einsum("mji,mej->mei", heads, in_room - listeners[:, None])
    assert np.abs(cartesian(rewritten()[1]) - wanted.reshape(-1, 3)).max() < 1e-6


@pytest.mark.parametrize("radius", [0, 1])
@pytest.mark.parametrize("up", [[0, 0, 1], [0, 90, 1], [0, 90, 0]])
def test_a_spherical_view_turns_the_head_with_any_usual_up(radius, up):
    views = [[azimuth, 0, radius] for azimuth, _, _ in RING]
    source = ([[2, 0, 0]], "cartesian")
    write(
        {
            "Data.IR": TAPS,
            "SourcePosition": source,
            "ListenerView": (views, "spherical"),
            "ListenerUp": [up],
        }
    )
    assert np.abs(cartesian(rewritten()[1]) - cartesian(RING) * [1, -1, 1]).max() < 1e-6


@pytest.mark.parametrize("sign", [1, -1])
def test_either_sign_of_phase_puts_the_louder_ear_first(sign):
    hz = np.linspace(0, RATE / 2, 129)
    side = np.outer(cartesian(RING)[:, 1] / 2, [1, -1])[:, :, None]
    spectra = 2**side * np.exp(sign * 2j * np.pi * hz * (0.002 - 0.0003 * side))
    variables = {"Data.Real": spectra.real, "Data.Imag": spectra.imag, "N": hz}
    write(variables | {"SourcePosition": (RING, "spherical")}, "SimpleFreeFieldHRTF")
    taps, _, messages = rewritten()
    left, right = taps[1].argmax(axis=1)
    # The ears are 2 × 0.3 ms × sin 60° apart, which is 24.9 samples.
    assert abs(right - left - 24.9) < 1
    assert ("rising phase" in messages) == (sign == 1)


def test_info_describes_a_silent_file_and_headphones():
    pair = (np.zeros((2, 3, 1)), "cartesian")
    for taps, places in ((0 * TAPS, RING), (TAPS, [[0, 0, 0]])):
        write({"Data.IR": taps, "SourcePosition": (places, "spherical"), "EmitterPosition": pair})
        found = json.loads(call("hrtf", "info", "in.sofa", "--json").stdout)
        assert found["taps"] == 64 and "cannot be rendered" in found["warnings"][0]


def test_room_gives_each_of_three_receivers_its_own_decay():
    times = np.array([0.3, 0.5, 0.7])
    decays = RANDOM.normal(size=(3, RATE)) * 10 ** (
        -3 * np.outer(1 / times, np.arange(RATE) / RATE)
    )
    write(
        {
            "Data.IR": decays[None],
            "Data.Delay": [[0, 5, 9]],
            "SourcePosition": ([[0, 0, 0]], "cartesian"),
        }
    )
    rows = json.loads(call("room", "in.sofa", "--json").stdout)["rows"]
    found = [row["value"] for row in rows if (row["parameter"], row["band_hz"]) == ("T30", 0)]
    assert found == pytest.approx(times, rel=0.03)


def test_only_a_path_into_a_gap_is_warned_of():
    wavfile.write("in.wav", RATE, TAPS.ravel().astype("f4"))
    for end, warns in (("0,-40", False), ("0,-80", True)):
        done = call("render", "in.wav", "--from", "0,0", "--to", end, "-o", "out.wav")
        assert ("nothing was measured within 40°" in done.stderr) == warns


def test_import_takes_hesuvi_and_folders(tmp_path):
    channels = RANDOM.normal(0, 0.1, (32, 14)).astype("f4")
    wavfile.write("hesuvi.wav", RATE, channels)
    assert call("hrtf", "import", "hesuvi.wav", "-o", "out.sofa").returncode == 0
    taps, places, _ = read_sofa("out.sofa")
    by_azimuth = {round(place[0]): pair for place, pair in zip(places, taps, strict=True)}
    for azimuth, pair in {30: [0, 1], 90: [2, 3], 0: [6, 13], 330: [8, 7], 225: [12, 11]}.items():
        assert np.array_equal(by_azimuth[azimuth], channels[:, pair].T)

    (tmp_path / "set").mkdir()
    for name, first in (("azi_22,5_ele_-15", 0), ("azi_300_ele_30", 2), ("headphones", 4)):
        wavfile.write(f"set/{name}.wav", RATE, channels[:, first : first + 2])
    assert "`headphones`" in call("hrtf", "import", "set", "-o", "out.sofa").stderr
    taps, places, _ = read_sofa("out.sofa")
    assert np.allclose(places[:, :2], [[22.5, -15], [300, 30]])
    assert np.array_equal(taps[1], channels[:, 2:4].T)


def test_crossfeed_takes_the_front_pair_of_a_hesuvi_file():
    channels = (RANDOM.normal(0, 0.1, (256, 14)) * np.exp(-np.arange(256) / 50)[:, None]).astype(
        "f4"
    )
    wavfile.write("hesuvi.wav", RATE, channels)
    wavfile.write("four.wav", RATE, channels[:, [0, 1, 8, 7]])
    wavfile.write("in.wav", RATE, RANDOM.normal(0, 0.05, (2000, 2)).astype("f4"))
    heard = []
    for name in ("hesuvi.wav", "four.wav"):
        done = call(
            "crossfeed", "in.wav", "--method", "bolanos", "--responses", name, "-o", "out.wav"
        )
        assert done.returncode == 0, done.stderr
        heard.append(wavfile.read("out.wav")[1])
    assert np.abs(heard[0]).max() > 0.01 and np.array_equal(*heard)

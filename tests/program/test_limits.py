"""Each limit in the manual, at its edge and one step past it."""

import os
import struct
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

from common import KEMAR, REPOSITORY, program, write_wav

RATE = 48_000
SOURCE = "[[source]]\naudio = 'in.wav'\nat = [0, 0]\n"
PEAK = "Filter: ON PK Fc {} Hz Gain {} dB Q {}\n"
EQUALISE = "eq apply in.wav --filters in.txt -o out.wav"
SCENE = "render --scene in.txt -o out.wav"
ANALYSE = "listen analyse in.txt"


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_wav(Path("in.wav"), 0.1 * np.eye(64, 1), RATE)
    yield
    for path in tmp_path.glob("*.*"):
        path.unlink()


def refusal(command):
    """Empty if the command succeeds."""
    done = subprocess.run([program(), *command.split()], capture_output=True, text=True)
    assert done.returncode in (0, 1, 2), done.stderr
    return done.stderr if done.returncode else ""


def ratings(conditions, items):
    cells = [(item, condition) for item in range(items) for condition in range(conditions)]
    return "listener,item,condition,rating\n" + "".join(f"a,{i},c{c},{c}\n" for i, c in cells)


def path_at(distance):
    return f"time,azimuth,elevation,distance\n0,0,0,{distance}\n"


@pytest.mark.parametrize(
    ("command", "text", "edge", "past", "word"),
    [
        (EQUALISE, lambda count: PEAK.format(900, 0.01, 1) * count, 1024, 1025, "1024"),
        (EQUALISE, lambda db: PEAK.format(900, db, 1), 60, 60.1, "60"),
        (EQUALISE, lambda db: PEAK.format(900, db, 1), -60, -60.1, "60"),
        (EQUALISE, lambda q: PEAK.format(900, 1, q), 0.01, 0.009, "0.01"),
        (EQUALISE, lambda q: PEAK.format(900, 1, q), 1000, 1001, "1000"),
        (EQUALISE, lambda hz: PEAK.format(hz, 1, 1), 23_999, 24_000, "24000"),
        (SCENE, lambda count: SOURCE * count, 512, 513, "512"),
        (SCENE, lambda size: SOURCE.ljust(size), 4 << 20, (4 << 20) + 1, "4 MiB"),
        ("render in.wav --trajectory in.txt -o out.wav", path_at, 0.05, 0.049, "0.05"),
        ("render in.wav --trajectory in.txt -o out.wav", path_at, 10_000, 10_001, "10000"),
        (ANALYSE, lambda count: ratings(count, 1), 100, 101, "100"),
        (ANALYSE, lambda count: ratings(2, count), 10_000, 10_001, "10000"),
    ],
)
def test_a_text_may_reach_its_limit(command, text, edge, past, word):
    Path("in.txt").write_text(text(edge))
    assert refusal(command) == ""
    Path("in.txt").write_text(text(past))
    assert word in refusal(command)


def test_flac_holds_eight_channels():
    Path("in.txt").write_text("Preamp: 0 dB")
    for channels in (8, 9):
        write_wav(Path("in.wav"), 0.1 * np.eye(64, channels), RATE)
        assert ("8 channels" in refusal(EQUALISE.replace("out.wav", "out.flac"))) == (channels == 9)


def write_click(samples):
    """As 16-bit WAV, whose silence takes no room on the disk."""
    form = struct.pack("<IHHIIHH", 16, 1, 1, RATE, 2 * RATE, 2, 16)
    head = b"WAVEfmt " + form + b"data" + struct.pack("<I", 2 * samples)
    Path("in.wav").write_bytes(b"RIFF" + struct.pack("<I", 36 + 2 * samples) + head + b"\0\x40")
    os.truncate("in.wav", 44 + 2 * samples)


def test_a_sound_that_is_held_whole_has_2_to_the_28_samples():
    # `room` reads the sound, and only then meets its own limit.
    write_click(1 << 28)
    assert "350 s" in refusal("room in.wav")
    write_click((1 << 28) + 1)
    assert "over 268435456 samples" in refusal("room in.wav")


def test_a_room_response_lasts_from_80_ms_to_2_to_the_24_samples():
    for samples, word in ((3830, "80 ms"), (3850, ""), (1 << 24, ""), ((1 << 24) + 1, "350 s")):
        write_click(samples)
        said = refusal("room in.wav")
        assert word in said and bool(word) == bool(said), samples


def test_a_signal_has_2_to_the_25_samples():
    command = "measure signal impulse --sample-rate 32768 -o out.wav --duration "
    assert refusal(command + "1024") == ""
    assert "limit" in refusal(command + "1024.001")


def test_a_sweep_has_10_000_runs():
    command = f"sweep {REPOSITORY}/tests/cli/tiny.toml --status --seeds 1-"
    assert refusal(command + "5000 --grid model.latent=2,3") == ""
    assert "10000" in refusal(command + "5001 --grid model.latent=2,3")


def test_a_sofa_file_has_2_gib_and_2_to_the_28_values():
    Path("in.sofa").write_bytes(KEMAR.read_bytes())
    os.truncate("in.sofa", 1 << 31)
    assert refusal("hrtf info in.sofa") == ""
    os.truncate("in.sofa", (1 << 31) + 1)
    assert "limit" in refusal("hrtf info in.sofa")

    for taps in (1 << 27, (1 << 27) + 1):
        with h5py.File("in.sofa", "w") as file:
            file.attrs["SOFAConventions"] = np.bytes_("GeneralFIR")
            file["Data.SamplingRate"] = [float(RATE)]
            file["SourcePosition"] = [[0.0, 0, 1]]
            file["SourcePosition"].attrs["Type"] = np.bytes_("spherical")
            file.create_dataset("Data.IR", (1, 2, taps), "f4", chunks=(1, 1, 1 << 20))
        said = refusal("render in.wav --hrtf in.sofa --at 0,0 -o out.wav")
        assert ("silent" if taps == 1 << 27 else "limit") in said

"""Holds crossfeed and equalisers against ffmpeg, and fitted equalisers against SciPy."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from common import pinna, read_wav, write_wav

LEFT = [(181.5, -7.1, 3.71), (1200, 6.6, 1), (5000, -3.4, 2.81), (14000, -9, 0.93)]
RIGHT = [(175.5, -6, 3.33), (1300, 6, 3.12), (8458, -4.4, 1), (15456, -10.5, 1.69)]
FILTERS = """Preamp: -4 dB
Filter 1: ON LSC Fc 105 Hz Gain 5.5 dB Q 0.7
Filter 2: ON PK Fc 1200 Hz Gain -6.6 dB Q 3
Filter 3: ON HS Fc 6000 Hz Gain -4 dB
Filter 4: ON HP Fc 30 Hz
Filter 5: ON LSC 6 dB Fc 400 Hz Gain -3 dB
"""
FFMPEG = (
    "volume=-4dB,lowshelf=f=105:g=5.5:t=q:w=0.7,equalizer=f=1200:g=-6.6:t=q:w=3,"
    "highshelf=f=6000:g=-4:t=s:w=0.9,highpass=f=30,lowshelf=f=400:g=-3:t=s:w=0.5"
)


def band_levels(sound, rate, centres, per_octave):
    power = np.abs(np.fft.rfft(sound, 1 << 19, axis=0)) ** 2
    edges = np.outer(centres, 2 ** (np.array([-0.5, 0.5]) / per_octave)) / rate * (1 << 19)
    return 10 * np.log10([power[low:high].mean(axis=0) for low, high in edges.astype(int)])


@pytest.mark.parametrize("rate", [44_100, 96_000])
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("crossfeed --method bs2b", "bs2b"),
        ("crossfeed --method bs2b --preset jmeier", "bs2b=profile=jmeier"),
        ("eq apply --filters eq.txt", FFMPEG),
        ("eq apply --filters eq.txt --design fir --order 65536", FFMPEG),
        ("crossfeed --method bs2b --eq eq.txt", f"bs2b,{FFMPEG}"),
    ],
)
def test_sixth_octaves_match_ffmpeg(tmp_path, monkeypatch, rate, ours, theirs):
    monkeypatch.chdir(tmp_path)
    noise = np.random.default_rng(1).normal(0, 0.05, (2 * rate, 2)) @ [[1, 0.3], [0, 0.5]]
    write_wav(Path("in.wav"), np.pad(noise, ((rate, rate), (0, 0))), rate)
    Path("eq.txt").write_text(FILTERS)
    pinna(*ours.split(), "in.wav", "-o", "ours.wav")
    command = ["ffmpeg", "-v", "error", "-i", "in.wav", "-af", theirs, "-c:a", "pcm_f32le", "t.wav"]
    subprocess.run(command, check=True)
    centres = 25 * 2 ** (np.arange(58) / 6)
    levels = [band_levels(*read_wav(Path(name)), centres, 6) for name in ("ours.wav", "t.wav")]
    worst = np.max(np.abs(levels[0] - levels[1]))
    print(f"worst sixth octave: {worst:.4f} dB")
    assert worst < 0.2


def through_peaks(response, peaks):
    for hz, gain_db, q in peaks:
        a, turn = 10 ** (gain_db / 40), 2 * np.pi * hz / 44_100
        alpha, middle = np.sin(turn) / (2 * q), -2 * np.cos(turn)
        zeros, poles = ([1 + alpha * g, middle, 1 - alpha * g] for g in (a, 1 / a))
        response = signal.lfilter(zeros, poles, response)
    return response


def test_a_fit_brings_two_loudspeakers_inside_the_mask(tmp_path):
    random, files = np.random.default_rng(1), [tmp_path / f"{n}.wav" for n in range(7)]

    def seat(correction, gain):
        response = np.zeros(22_050)
        response[50] = gain
        response[random.integers(80, 900, 4)] = gain * random.uniform(-0.15, 0.15, 4)
        ripple = [(100 * 100 ** random.random(), random.uniform(-1.5, 1.5), 2) for _ in range(3)]
        return through_peaks(response, [(hz, -db, q) for hz, db, q in correction] + ripple)

    for path in files:
        write_wav(path, np.column_stack([seat(LEFT, 0.3), seat(RIGHT, 0.24)]), 44_100)
    with pytest.raises(subprocess.CalledProcessError):
        pinna("eq", "check", *files)
    pinna("eq", "fit", *files, "-o", tmp_path / "eq.txt", "--plot", tmp_path / "fit.html")
    after = [path.with_suffix(".after.wav") for path in files]
    for path, output in zip(files, after, strict=True):
        pinna("eq", "apply", path, "--filters", tmp_path / "eq.txt", "-o", output)
    centres = 1000 * 10 ** (np.arange(-13, 13) / 10)
    powers = [10 ** (band_levels(*read_wav(path), centres, 3) / 10) for path in after]
    levels = 10 * np.log10(np.mean(powers, axis=0))
    relative, apart = levels - levels[6:20].mean(axis=0), np.max(np.abs(np.diff(levels)))
    print(f"from {relative.min():.2f} to {relative.max():.2f} dB; {apart:.2f} dB apart")
    lower = -3 - np.maximum(0, np.log2(centres / 2000))
    assert np.all((relative <= 3) & (relative >= lower[:, None])) and apart <= 1
    assert json.loads(pinna("eq", "check", *after, "--json"))["passed"]


def test_ten_bands_halve_a_living_rooms_deviation(tmp_path):
    room = Path(os.environ["PINNA_TEST_DATA"]) / "rooms" / "living_room_mono.wav"
    pinna("eq", "fit", room, "-o", tmp_path / "eq.txt")
    assert (tmp_path / "eq.txt").read_text().count("Filter") <= 10
    pinna("eq", "apply", room, "--filters", tmp_path / "eq.txt", "-o", tmp_path / "after.wav")
    centres = 100 * 10 ** (np.arange(21) / 10)
    paths = (room, tmp_path / "after.wav")
    before, after = (np.std(band_levels(*read_wav(path), centres, 3)) for path in paths)
    print(f"RMS deviation: {before:.2f} dB, then {after:.2f} dB")
    assert after <= before / 2


def test_a_calibration_takes_the_microphones_peak_off_the_fit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hz = 20 * 2 ** (np.arange(241) / 24)
    microphone, room = (
        gain * np.exp(-(np.log2(hz / at) ** 2)) for gain, at in ((6, 8000), (5, 200))
    )
    np.savetxt("measured.txt", np.c_[hz, 80 + room + microphone])
    np.savetxt("true.txt", np.c_[hz, 80 + room])
    np.savetxt("microphone.txt", np.c_[hz, microphone], header='"Sens Factor =-1.2dB"', comments="")
    write_wav(Path("in.wav"), np.eye(48_000, 1), 48_000)

    def correction(*words):
        pinna("eq", "fit", *words, "-o", "eq.txt")
        pinna("eq", "apply", "in.wav", "--filters", "eq.txt", "-o", "out.wav")
        levels = band_levels(*read_wav(Path("out.wav")), np.array([200, 1400, 8000]), 6).ravel()
        return levels - levels[1]

    wanted = correction("true.txt")
    assert np.allclose(wanted, [-5, 0, 0], atol=0.5)
    assert np.allclose(
        correction("measured.txt", "--calibration", "microphone.txt"), wanted, atol=0.1
    )
    assert correction("measured.txt")[2] < -5

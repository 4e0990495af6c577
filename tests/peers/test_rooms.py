"""Simulated rooms against pyroomacoustics, and B-format files as libsndfile writes them."""

import struct
import subprocess

import numpy as np
import pyroomacoustics as pra
import pytest
import soundfile
from scipy import signal

from common import pinna, program, read_wav, write_wav

RATE = 48_000
WALLS = {"west": "back", "east": "front", "south": "right", "north": "left"}
WALLS |= {"floor": "floor", "ceiling": "ceiling"}


@pytest.mark.parametrize(
    ("size", "listener", "source"),
    [
        ((11, 7.5, 3.4), (3.1, 2.7, 1.3), (7.9, 5.2, 1.9)),
        ((6.2, 4.7, 2.9), (1.7, 3.1, 1.1), (4.6, 1.2, 1.6)),
        ((30, 19, 12), (8.3, 7.1, 1.7), (21.4, 13.3, 3.2)),
    ],
)
def test_early_arrivals_are_the_peers_image_sources(tmp_path, size, listener, source):
    shares = dict(zip(WALLS, (0.1, 0.2, 0.3, 0.4, 0.5, 0.15), strict=True))
    room = pra.ShoeBox(size, fs=RATE, materials=pra.make_materials(**shares), max_order=12)
    room.add_source(source)
    room.add_microphone(listener)
    room.image_source_model()
    distances = np.linalg.norm(room.sources[0].images.T - listener, axis=1)
    delays, gains = distances / 343 * RATE, room.sources[0].damping[0] / distances

    places = {"size": size, "listener": listener, "source": source}
    flags = [f"--{name}={','.join(map(str, place))}" for name, place in places.items()]
    flags += [f"--absorption={WALLS[wall]}={share}" for wall, share in shares.items()]
    pinna("simulate", *flags, "--omni", "--no-air", "-o", tmp_path / "room.wav")
    # A low-pass with a peak of 1 keeps the band's edge, where delay filters differ, out of it.
    smooth = signal.firwin(16 * 16 + 1, 0.6 / 16, window="hann")
    found = signal.upfirdn(smooth / smooth.max(), read_wav(tmp_path / "room.wav")[0], 16)[128:]

    end = RATE * (0.05 if size[0] < 20 else 0.11)
    apart = [
        (delay, gain)
        for delay, gain in zip(delays, gains, strict=True)
        if delay < end and np.sum(abs(delays - delay) < 10) == 1
    ]
    assert len(apart) >= 12
    for delay, gain in apart:
        near = np.arange(round(16 * delay) - 48, round(16 * delay) + 48)
        peak = near[np.argmax(found[near])]
        assert abs(peak / 16 - delay) < 0.1
        assert abs(20 * np.log10(found[peak] / gain)) < 0.1


def from_the_left():
    """As AmbiX, and as FuMa."""
    noise = np.random.default_rng(1).normal(0, 0.05, (4800, 1))
    return noise * [1, 1, 0, 0], noise * [0.5**0.5, 0, 1, 0]


def write_with_subtype(path, fuma):
    with soundfile.SoundFile(path, "w", RATE, 4, "FLOAT", format="WAVEX") as file:
        set_ambisonic, b_format = 0x1200, 0x41
        soundfile._snd.sf_command(file._file, set_ambisonic, soundfile._ffi.NULL, b_format)
        file.write(fuma)


def write_caf(path, samples, tag):
    soundfile.write(path, samples, RATE, "FLOAT", format="CAF")
    layout = b"chan" + struct.pack(">qHHII", 12, tag, 4, 0, 0)
    whole = path.read_bytes()
    path.write_bytes(whole[:52] + layout + whole[52:])


def write_described(path, samples):
    write_wav(path.with_name("plain.wav"), samples, RATE)
    note = ["-write_bext", "1", "-metadata", "description=zTAKE=1\r\nzRECMODE=AmbiX\r\n"]
    files = ["-i", path.with_name("plain.wav"), *note, "-c:a", "pcm_f32le", path]
    subprocess.run(["ffmpeg", "-v", "error", *files], check=True)


def test_a_declared_field_is_played_as_one_and_never_mixed(tmp_path):
    ambix, fuma = from_the_left()
    write_wav(tmp_path / "undeclared.wav", ambix, RATE)
    out = tmp_path / "out.wav"
    pinna("render", tmp_path / "undeclared.wav", "--ambisonics", "ambix", "-o", out)
    wanted = read_wav(out)[0]
    write_with_subtype(tmp_path / "subtype.wav", fuma)
    write_wav(tmp_path / "ending.AMB", fuma, RATE)
    write_caf(tmp_path / "fuma.caf", fuma, 107)
    write_caf(tmp_path / "ambix.caf", ambix, 190)
    write_caf(tmp_path / "n3d.caf", ambix * [1, 3**0.5, 0, 0], 191)
    write_described(tmp_path / "recorder.wav", ambix)
    scene = tmp_path / "scene.toml"
    for name in ("subtype.wav", "ending.AMB", "fuma.caf", "ambix.caf", "n3d.caf", "recorder.wav"):
        scene.write_text(f"[[source]]\naudio = '{name}'")
        pinna("render", "--scene", scene, "-o", out)
        assert np.allclose(read_wav(out)[0], wanted, atol=1e-5), name

        scene.write_text(f"[[source]]\naudio = '{name}'\nlayout = 'stereo'")
        for flags in (["--scene", scene], [tmp_path / name, "--at", "0,0"]):
            done = subprocess.run([program(), "render", *flags, "-o", out], capture_output=True)
            assert done.returncode == 1 and b"--ambisonics" in done.stderr, name

    write_wav(tmp_path / "omni.wav", ambix[:, 0], RATE)
    for name in ("omni.wav", "subtype.wav"):
        pinna("dataset", tmp_path / name, "--directions", "1", "--out", tmp_path / name[:-4])
    own, of_field = (read_wav(next((tmp_path / n).rglob("*.wav")))[0] for n in ("omni", "subtype"))
    assert np.allclose(own, of_field, atol=1e-5)

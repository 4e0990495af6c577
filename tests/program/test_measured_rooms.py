"""The built-in recording model on a head, rooms and a speaker that it was not trained on."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from common import REPOSITORY, pinna, read_wav, write_wav

DATA = Path(os.environ.get("PINNA_TEST_DATA", ""))


@pytest.mark.skipif(not (DATA / "binaural").is_dir(), reason="needs PINNA_TEST_DATA")
@pytest.mark.parametrize("room", ["room_a", "room_c"])
def test_speech_is_found_within_ten_degrees(tmp_path, room):
    name = json.loads((REPOSITORY / "experiments/recording/held-out.json").read_text())["speech"][0]
    decode = ["ffmpeg", "-v", "error", "-i", DATA / "sounds" / name, "-ar", "16000", "-f", "f64le"]
    speech = np.frombuffer(subprocess.run([*decode, "-"], check=True, capture_output=True).stdout)
    azimuths = np.arange(-80, 81, 10)
    files = [tmp_path / f"{azimuth}.wav" for azimuth in azimuths]
    for azimuth, file in zip(azimuths, files, strict=True):
        response, rate = read_wav(DATA / "binaural" / room / f"azimuth_{azimuth:+03}.wav")
        write_wav(file, signal.fftconvolve(speech[:, None], response, axes=0), rate)

    answers = json.loads(pinna("locate", *files, "--json"))["recordings"]
    found = np.radians([[answer["azimuth"], answer["elevation"]] for answer in answers])
    cosines = np.cos(found[:, 0] - np.radians(azimuths)) * np.cos(found[:, 1])
    assert np.degrees(np.arccos(cosines)).mean() <= 10

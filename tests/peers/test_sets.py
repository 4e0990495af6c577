"""Holds Pinna against other programs: sofar, libmysofa, SciPy and ffmpeg's encoders."""

import ctypes
import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
import sofar
from scipy import signal

from common import KEMAR, pinna, read_wav, write_wav

DATA = Path(os.environ["PINNA_TEST_DATA"])


def lap_errors(reference, estimate, rate):
    def itds(responses):
        low = signal.sosfilt(signal.butter(10, 3000, fs=rate, output="sos"), responses)
        pairs = np.abs(signal.hilbert(low))
        return np.array([np.argmax(np.correlate(right, left, "full")) for left, right in pairs])

    def ilds(responses):
        return 10 * np.log10(np.divide(*np.sum(responses**2, axis=2).T))

    hz = np.fft.fftfreq(reference.shape[2], 1 / rate)
    ratio = (np.fft.fft(reference) / np.fft.fft(estimate))[..., (hz >= 20) & (hz <= 20_000)]
    return {
        "lsd_db": np.mean(np.sqrt(np.mean((20 * np.log10(np.abs(ratio))) ** 2, axis=2))),
        "itd_error_us": np.mean(np.abs(itds(reference) - itds(estimate))) / rate * 1e6,
        "ild_error_db": np.mean(np.abs(ilds(reference) - ilds(estimate))),
    }


class Peers(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def test_written_sets_pass_sofar_and_load_in_libmysofa(self):
        library = ctypes.CDLL("libmysofa.so.1")
        library.mysofa_open.restype = ctypes.c_void_p
        sets = [path for path in (DATA / "sofa").glob("*.sofa") if "_sos" not in path.name]
        self.assertEqual(len(sets), 14)
        for original in sets:
            with self.subTest(original.name):
                path = self.folder / original.name
                made = json.loads(pinna("hrtf", "process", original, "-o", path, "--json"))
                shape = sofar.read_sofa(path, verify=True).Data_IR.shape
                self.assertEqual(shape, (made["directions"], 2, made["taps"]))
                rate = ctypes.c_float(made["sample_rate"])
                taps, error = ctypes.c_int(), ctypes.c_int()
                handle = library.mysofa_open(bytes(path), rate, *map(ctypes.byref, (taps, error)))
                self.assertEqual((error.value, taps.value), (0, made["taps"]))
                library.mysofa_close(ctypes.c_void_p(handle))

    def test_lap_errors_equal_scipy_s(self):
        paths = [DATA / "subjects" / f"cipic_{number}.sofa" for number in ("003", "165")]
        responses = [sofar.read_sofa(path, verify=False).Data_IR for path in paths]
        found = json.loads(pinna("hrtf", "compare", *paths, "--json"))
        for key, expected in lap_errors(*responses, 44_100).items():
            self.assertAlmostEqual(found[key], expected, delta=1e-4 * expected, msg=key)

    def test_compressed_input_renders_as_its_decoded_sound_does(self):
        time = np.arange(3 * 44_100) / 44_100
        write_wav(self.folder / "in.wav", 0.2 * signal.chirp(time, 200, 3, 4000), 44_100)
        for ending in ("flac", "mp3", "ogg"):
            with self.subTest(ending):
                packed, plain = self.folder / f"packed.{ending}", self.folder / f"{ending}.wav"
                subprocess.run(["ffmpeg", "-v", "error", "-i", self.folder / "in.wav", packed])
                subprocess.run(["ffmpeg", "-v", "error", "-i", packed, "-c:a", "pcm_f32le", plain])
                results = []
                for path in (packed, plain):
                    out = self.folder / "out.wav"
                    pinna("render", path, "--hrtf", KEMAR, "--at", "40,0", "-o", out)
                    results.append(read_wav(out)[0])
                # Decoders trim an encoder's padding at the end a little differently.
                self.assertLess(abs(len(results[0]) - len(results[1])), 1200)
                np.testing.assert_allclose(results[0][:130_000], results[1][:130_000], atol=1e-3)

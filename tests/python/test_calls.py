"""Odd arrays, wrong arguments, threads, Ctrl-C and forks."""

import _thread
import multiprocessing
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support import RATE, noise

import pinna


def ahead(audio, rate=RATE, **options):
    return pinna.render(audio, rate, **({"at": (0, 0)} | options))


def test_any_float_type_and_memory_order_gives_the_same():
    audio = noise(0.05, channels=2).astype(np.float16)
    wide = np.repeat(audio.astype(np.float32), 2, axis=1)
    forms = [audio.astype(kind) for kind in (np.float64, np.longdouble, ">f4")]
    for form in [*forms, np.asfortranarray(audio), wide[:, ::2], audio[::-1], audio.tolist()]:
        assert_array_equal(ahead(form, np.float64(RATE)), ahead(audio))


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda: ahead(noise(1, channels=2).T), ValueError, "channels first"),
        (lambda: ahead(np.zeros((2, 2, 9))), ValueError, r"`audio` has the shape \[2, 2, 9\]"),
        (lambda: ahead(np.zeros(0)), ValueError, "shape"),
        (lambda: ahead([[0.1], [0.1, 0.2]]), ValueError, "regular"),
        (lambda: ahead([0.0, np.nan]), ValueError, r"nan at \[1\]"),
        (lambda: ahead([1e300]), ValueError, "inf"),
        (lambda: ahead([1e20]), ValueError, "`audio`.*scale of ±1"),
        (lambda: ahead(np.zeros(9, np.int16)), TypeError, "full scale"),
        (lambda: ahead(np.zeros(9, complex)), TypeError, "complex"),
        (lambda: ahead("voice.wav"), TypeError, "`audio`.*str"),
        (lambda: ahead(noise(), 48), ValueError, "48 Hz"),
        (lambda: ahead(noise(), 44_100.5), ValueError, "44100.5"),
        (lambda: ahead(noise(), at=None), TypeError, "exactly one"),
        (lambda: ahead(noise(), at=(0, 91)), ValueError, "91"),
        (lambda: ahead(noise(), at=(np.nan, 0)), ValueError, "`at`"),
        (lambda: ahead(noise(), distance_m=-1), ValueError, "-1 m"),
        (lambda: ahead(noise(), method="best"), ValueError, "barycentric"),
        (lambda: ahead(noise(), room="studio", distance_m=9), ValueError, "outside"),
        (
            lambda: ahead(noise(), at=None, trajectory=[[1, 0, 0], [0, 0, 0]]),
            ValueError,
            "^`trajectory`",
        ),
        (lambda: ahead(noise(), hrtf="missing.sofa"), FileNotFoundError, "missing.sofa"),
        (
            lambda: pinna.HrirSet(np.ones((4, 3, 8)), np.zeros((4, 2)), RATE),
            ValueError,
            "responses",
        ),
        (
            lambda: pinna.HrirSet(np.ones((4, 2, 8)), np.zeros((5, 2)), RATE),
            ValueError,
            "positions",
        ),
        (lambda: pinna.HrirSet(np.zeros((1, 2, 8)), (0, 0), RATE), ValueError, "silent"),
        (lambda: pinna.mclt(noise(), 0), ValueError, "bins"),
        (lambda: pinna.quality(np.zeros(RATE), noise(), RATE), ValueError, "^`reference`.*silent"),
        (lambda: pinna.psychoacoustics(noise(), RATE, pa_per_unit=-1), ValueError, "`pa_per_unit`"),
        (lambda: pinna.room_parameters(noise(), RATE, layout="cube"), ValueError, "`layout`"),
        (lambda: pinna.run("smoke", settings={"trainig.batch": 2}), ValueError, "training"),
        (lambda: pinna.Run("missing"), FileNotFoundError, "missing"),
        (lambda: pinna.Dataset("smoke", "dev"), ValueError, "validation"),
        (lambda: pinna.Dataset("smoke", fields=["sound"]), ValueError, "clip"),
        (lambda: pinna.Dataset("smoke")[10_000], IndexError, "range"),
    ],
)
def test_a_wrong_argument_raises(call, kind, words):
    with pytest.raises(kind, match=words):
        call()


def test_a_wrong_vector_raises(smoke):
    with pytest.raises(pinna.Error, match="3 values"):
        smoke.decode([0, 0, 0], model="stereo")
    with pytest.raises(pinna.Error, match="stereo"):
        smoke.decode([0, 0, 0], model="sterio")


def test_what_is_guessed_is_a_warning_at_the_callers_line():
    with pytest.warns(pinna.PinnaNote, match="2 channels of `audio` were mixed") as caught:
        ahead(noise(0.1, channels=2))
    assert caught[0].filename == __file__
    Path("path.csv").write_text("time,azimuth,elevation\n0,0,0\n1,400,0\n")
    with pytest.warns(pinna.PinnaWarning, match="path.csv.*no whole turn"):
        ahead(noise(), at=None, trajectory="path.csv")
    with warnings.catch_warnings(), pytest.raises(pinna.PinnaWarning, match="gap"):
        warnings.simplefilter("error")
        ahead(noise(), at=(0, -90))


def test_another_thread_runs_during_a_long_call_and_ctrl_c_ends_it():
    def interrupt():
        """It can only get this far while the run, which would take hours, has let go of the GIL."""
        while not Path("run/checkpoints/filter.safetensors").exists():
            pass
        _thread.interrupt_main()

    settings = {"models": "filter", "training.filter_steps": 10_000_000}
    for resume in (False, True):
        threading.Timer(0.5, interrupt).start()
        with pytest.raises(KeyboardInterrupt):
            pinna.run("smoke", "run", settings=settings, resume=resume, quiet=True)
    assert ahead(noise(0.1)).shape[0] == 2


def at_azimuth(azimuth):
    return ahead(noise(0.2), at=(azimuth, 0), room="studio")[:, :12_000]


def test_threads_and_forked_processes_get_right_results():
    wanted = [at_azimuth(azimuth) for azimuth in range(6)]
    with ThreadPoolExecutor(3) as threads:
        assert_array_equal(list(threads.map(at_azimuth, range(6))), wanted)
    with multiprocessing.get_context("fork").Pool(2) as processes:
        assert_array_equal(processes.map_async(at_azimuth, range(6)).get(60), wanted)

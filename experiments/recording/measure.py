"""Scores `locate` and `move` from outside, on clips that SciPy renders from held-out files."""

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from scipy import signal

from common import Samples, band_levels_db, ild_db, itd_us, pinna, read_sofa, read_wav, write_wav
from recording.train import DATABASES, HERE

RATE = 48_000
ROOM_RATE = 16_000
CLIPS_PER_PERSON = 24
MOVES_PER_PERSON = 8
UTTERANCES_PER_PLACE = 4
DATA = Path(os.environ.get("PINNA_TEST_DATA", ""))
MODEL = ["--model", sys.argv[1]] if len(sys.argv) > 1 else []
random = np.random.default_rng(1)


@dataclass
class Trial:
    person: str
    dry: Samples
    # Each is [azimuth, elevation], with its response as [tap, ear].
    places: tuple[Samples, Samples]
    responses: tuple[Samples, Samples]


@cache
def sound(name: str, rate: int) -> Samples:
    command = ["ffmpeg", "-v", "error", "-i", str(DATA / "sounds" / name), "-f", "f64le"]
    decoded = subprocess.run([*command, "-ar", str(rate), "-"], check=True, capture_output=True)
    return np.frombuffer(decoded.stdout)


def excerpt(name: str, rate: int) -> Samples:
    """A random second of the file, within 20 dB of its mean power."""
    whole = sound(name, rate)
    while True:
        start = random.integers(max(1, len(whole) - rate))
        part = whole[start : start + rate]
        if np.mean(part**2) > 0.01 * np.mean(whole**2):
            return np.pad(part, (0, rate - len(part)))


def record(dry: Samples, response: Samples, snr_db: float) -> Samples:
    clip = signal.fftconvolve(dry[:, None], response, axes=0)
    noise = random.normal(0, np.sqrt(np.mean(clip**2)) * 10 ** (-snr_db / 20), clip.shape)
    return np.asarray(clip + noise)


def trials_of(person: str, sounds: list[str]) -> list[Trial]:
    database, name = person.split("/")
    responses, positions, rate = read_sofa(DATA / DATABASES[database] / name)
    trials = []
    for old, new in random.integers(len(positions), size=(CLIPS_PER_PERSON, 2)):
        first, second = (signal.resample_poly(responses[n].T, RATE, rate) for n in (old, new))
        dry = excerpt(random.choice(sounds), RATE)
        trials.append(Trial(person, dry, (positions[old, :2], positions[new, :2]), (first, second)))
    return trials


def vectors(places: Samples) -> Samples:
    azimuth, elevation = np.radians(places).T
    level = np.cos(elevation)
    return np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)], axis=1)


def locate(clips: list[Samples], rate: int, places: Samples, scratch: Path) -> dict[str, float]:
    files = [scratch / f"{number}.wav" for number in range(len(clips))]
    for file, clip in zip(files, clips, strict=True):
        write_wav(file, clip, rate)
    answers = json.loads(pinna("locate", *files, *MODEL, "--json"))["recordings"]
    keys = ("azimuth", "elevation", "radius_deg")
    found = np.array([[answer[key] for key in keys] for answer in answers], dtype=float)
    truth, guess = vectors(places), vectors(found[:, :2])
    errors = np.degrees(np.arccos(np.clip(np.sum(truth * guess, axis=1), -1, 1)))
    errors = np.nan_to_num(errors, nan=180)
    can_reverse = np.abs(truth[:, 0]) > np.sin(np.radians(15))
    is_reversed = ~(truth[:, 0] * guess[:, 0] > 0)
    return {
        "clips": len(clips),
        "mean_error_deg": round(float(np.mean(errors)), 1),
        "median_error_deg": round(float(np.median(errors)), 1),
        "reversals_percent": round(100 * float(np.mean(is_reversed[can_reverse])), 1),
        "inside_radius_percent": round(100 * float(np.mean(errors <= found[:, 2])), 1),
    }


def move_errors(trial: Trial, clip: Samples, file: Path) -> list[float]:
    write_wav(file, clip, RATE)
    output = file.with_suffix(".moved.wav")
    pinna("move", file, *MODEL, "--at={},{}".format(*trial.places[1]), "-o", output)
    truth = signal.fftconvolve(trial.dry[:, None], trial.responses[1], axes=0)
    moved = read_wav(output)[0][: len(truth)]
    wanted, found = band_levels_db(truth, RATE), band_levels_db(moved, RATE)
    is_heard = wanted > wanted.max() - 40
    ears = [(wanted - found)[is_heard[:, ear], ear] for ear in range(2)]
    return [
        float(np.mean([np.sqrt(np.mean(errors**2)) for errors in ears if errors.size])),
        abs(ild_db(truth) - ild_db(moved)),
        abs(itd_us(truth, RATE) - itd_us(moved, RATE)),
    ]


def move(trials: list[Trial], scratch: Path) -> dict[str, float]:
    clips = [record(trial.dry, trial.responses[0], 60) for trial in trials]
    files = [scratch / f"{number}.wav" for number in range(len(trials))]
    with ThreadPoolExecutor(2) as pool:
        lsd, ild, itd = np.transpose(list(pool.map(move_errors, trials, clips, files)))
    return {
        "clips": len(trials),
        "lsd_db": round(float(np.mean(lsd)), 2),
        "median_ild_error_db": round(float(np.median(ild)), 2),
        "median_itd_error_us": round(float(np.median(itd))),
    }


def in_room(room: str, speech: list[str], scratch: Path) -> dict[str, float]:
    clips, places = [], []
    for azimuth in range(-80, 81, 5):
        response = read_wav(DATA / "binaural" / room / f"azimuth_{azimuth:+03}.wav")[0]
        for name in random.choice(speech, UTTERANCES_PER_PLACE):
            clips.append(record(excerpt(name, ROOM_RATE), response, 60)[:ROOM_RATE])
            places.append([azimuth, 0])
    return locate(clips, ROOM_RATE, np.array(places, dtype=float), scratch)


def main() -> None:
    held_out = json.loads((HERE / "held-out.json").read_text())
    everyone = [trials_of(person, held_out["sounds"]) for person in held_out["people"]]
    trials = [trial for own in everyone for trial in own]
    unseen = [trial for trial in trials if trial.person.startswith("sadie/")]
    results = {}
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for label, chosen in (("everyone", trials), ("unseen database", unseen)):
            places = np.array([trial.places[0] for trial in chosen])
            for snr_db in (60, 20):
                clips = [record(trial.dry, trial.responses[0], snr_db) for trial in chosen]
                results[f"{label}, {snr_db} dB"] = locate(clips, RATE, places, scratch)
        for room in ("room_a", "room_c", "anechoic"):
            results[room] = in_room(room, held_out["speech"], scratch)
        results["moved"] = move([t for own in everyone for t in own[:MOVES_PER_PERSON]], scratch)
    print(json.dumps(results, indent=1))


if __name__ == "__main__":
    main()

"""Scores the model of people on those whom it never saw, with NumPy alone.

It trains the model on all five databases and without each of four, and `subjects` on SONICOM.
"""

import csv
import importlib
import json
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from common import Samples, pinna, read_sofa
from people.databases import FOLDERS, HELD_OUT, folder_of, link, test_people, train
from people.faults import at_home, misplaced
from people.train import CONFIG, train_on_all

LEVELS = (3, 5, 19, 100)
SNRS_DB = (40, 30, 20)
Indices = NDArray[np.intp]


@dataclass
class Errors:
    """Each direction's LSD in dB, and what the model expected."""

    actual: Samples
    without_colouring: Samples
    expected: Samples | None


def gains_db(responses: Samples, rate: int) -> Samples:
    """[direction, ear, bin], over the LAP challenge's bins."""
    hz = np.fft.rfftfreq(responses.shape[2], 1 / rate)
    return np.asarray(20 * np.log10(np.abs(np.fft.rfft(responses))[..., (hz >= 20) & (hz <= 2e4)]))


def complete(model: Path, person: Path, given: Indices, snr_db: float | None = None) -> Errors:
    """With `snr_db`, the given directions have all the faults of a measurement at home."""
    responses, positions, rate = read_sofa(person)
    sofar = importlib.import_module("sofar")
    sparse = sofar.Sofa("SimpleFreeFieldHRIR")
    sparse.Data_IR, sparse.SourcePosition = responses[given], positions[given]
    sparse.Data_SamplingRate = rate
    if snr_db is not None:
        random = np.random.default_rng(list(person.name.encode()))
        actual = responses[misplaced(positions, given, random)]
        sparse.Data_IR = at_home(actual, rate, snr_db, random)
    few, whole = model.parent / "few.sofa", model.parent / "whole.sofa"
    sofar.write_sofa(few, sparse, compression=0)
    flags: list[str | Path] = ["--like", person, "--model", model, "-o", whole, "--json"]
    expected = json.loads(pinna("hrtf", "upsample", few, *flags)).get("expected_errors")
    errors = gains_db(read_sofa(whole)[0], rate) - gains_db(responses, rate)
    lsds = [
        np.sqrt(np.mean(part**2, axis=2)).mean(axis=1)
        for part in (errors, errors - errors.mean(axis=0))
    ]
    # The true set lacks the home's colouring, which the expected error does not cover.
    actual = lsds[0] if snr_db is None else lsds[1]
    return Errors(actual, lsds[1], expected and np.array([one["lsd_db"] for one in expected]))


def listed(database: str, count: int) -> Indices:
    return np.array(json.loads((folder_of(database) / "sparse.json").read_text())[str(count)])


def on_test_people(
    model: Path, database: str, given: Indices, snr_db: float | None = None
) -> list[Errors]:
    return [complete(model, person, given, snr_db) for person in test_people(database)]


def cells(values: Iterator[float], decimals: int = 2) -> str:
    return " / ".join(f"{value:.{decimals}f}" for value in values)


def print_errors(label: str, levels: list[list[Errors]]) -> None:
    actual = [np.mean([one.actual for one in people]) for people in levels]
    print(label, "LSD", cells(map(float, actual)), end="")
    print(", without the colouring", cells(without_colouring(people) for people in levels), end="")
    if levels[0][0].expected is not None:
        ratios = (calibration(people)[0] for people in levels)
        print(", expected over actual", cells(ratios), end="")
        print(", off for one person by (%)", cells((calibration(p)[1] for p in levels), 0), end="")
        print(", correlation over directions", cells(calibration(p)[2] for p in levels), end="")
    print(flush=True)


def without_colouring(people: list[Errors]) -> float:
    return float(np.mean([one.without_colouring for one in people]))


def calibration(people: list[Errors]) -> tuple[float, float, float]:
    """Over the directions that were not given."""
    is_new = np.asarray(people[0].expected) > 0
    actual = np.array([one.actual[is_new] for one in people])
    expected = np.array([np.asarray(one.expected)[is_new] for one in people])
    return (
        float(expected.mean() / actual.mean()),
        float(100 * np.mean(abs(expected.mean(axis=1) / actual.mean(axis=1) - 1))),
        float(np.corrcoef(expected.ravel(), actual.ravel())[0, 1]),
    )


def as_scored(run: Path) -> Path:
    """The same run with the statistics of its training people, in place of everyone's."""
    view = run.with_name(f"{run.name}-as-scored")
    view.mkdir(exist_ok=True)
    for path in run.iterdir():
        if path.name != "config.toml" and not (view / path.name).exists():
            (view / path.name).symlink_to(path.resolve())
    config = (run / "config.toml").read_text()
    (view / "config.toml").write_text(config.replace("refit = true", "refit = false"))
    return view


def print_parts(run: Path) -> None:
    """The run's own scores of each method, on the SONICOM test people."""
    names = {path.stem for path in test_people("sonicom")}
    with (run / "clips.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["person"] in names]
    for method in dict.fromkeys(row["model"] for row in rows):
        for key in (
            "lsd_db",
            "heard_angle_error_deg",
            "heard_quadrant_error_percent",
            "itd_error_us",
        ):
            own = [row for row in rows if row["model"] == method]
            conditions = list(dict.fromkeys(row["given"] for row in own))
            means = (
                float(np.mean([float(row[key]) for row in own if row["given"] == condition]))
                for condition in conditions
            )
            print(run.name, method, key, conditions, cells(means))


def planned(model: Path, count: int, *limits: str) -> Indices:
    like = test_people("sonicom")[0]
    flags: list[str | Path] = ["--like", like, "--model", model, "--json", *limits]
    plan = json.loads(pinna("hrtf", "plan", "--count", str(count), *flags))
    return np.array([step["index"] for step in plan["directions"]])


def measure_known(folder: Path) -> None:
    run = train_on_all(folder)
    print_parts(run)
    model = as_scored(run)
    for database in FOLDERS:
        levels = [on_test_people(model, database, listed(database, count)) for count in LEVELS]
        print_errors(database, levels)
    for limits in ([], ["--ear-height"]):
        order = planned(model, 19, *limits)
        levels = [on_test_people(model, "sonicom", order[:count]) for count in (3, 5, 19)]
        print_errors(f"planned {limits}", levels)


def measure_home(folder: Path) -> None:
    model = as_scored(train_on_all(folder))
    for snr_db in SNRS_DB:
        levels = [on_test_people(model, "sonicom", listed("sonicom", n), snr_db) for n in (5, 19)]
        print_errors(f"at home, {snr_db} dB", levels)


def measure_subjects(folder: Path) -> None:
    people = link(folder / "sonicom-people", ["sonicom"], holds_out=True)
    settings = ["subject.refit=false", "data.validation_fraction=0", "data.test_fraction=0.001"]
    flags = [f"--set={setting}" for setting in (*settings, f"data.test_databases={HELD_OUT}")]
    run = train("subjects", people, folder / "subjects", *flags)
    print_parts(run)
    for database in list(FOLDERS)[1:]:
        levels = [on_test_people(run, database, listed(database, count)) for count in LEVELS]
        print_errors(f"subjects on {database}", levels)


def measure_unknown(folder: Path) -> None:
    for database in list(FOLDERS)[1:]:
        others = [other for other in FOLDERS if other != database]
        people = link(folder / f"without-{database}-people", others, holds_out=False)
        run = train(CONFIG, people, folder / f"without-{database}", "--set=data.test_databases=[]")
        levels = [on_test_people(run, database, listed(database, count)) for count in LEVELS]
        print_errors(f"without {database}", levels)


PARTS = {
    "known": measure_known,
    "home": measure_home,
    "subjects": measure_subjects,
    "unknown": measure_unknown,
}

if __name__ == "__main__":
    for part in sys.argv[2:] or PARTS:
        PARTS[part](Path(sys.argv[1]).resolve())

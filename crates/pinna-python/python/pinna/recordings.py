"""Finding and moving the source of a binaural recording."""

from dataclasses import dataclass, field

import numpy as np

from ._arrays import ArrayLike, Doubles, Floats, PathLike, doubles
from ._commands import listed, scratch
from ._places import check_one, place
from ._results import Result
from .audio import read_audio
from .hrtf import HrirSet, as_set

BUILT_IN = "builtin:recording"


@dataclass(frozen=True, repr=False)
class Location(Result):
    """Where a source is. Without an answer the angles are None, and `reason` says why."""

    azimuth: float | None
    """From 0 to 360."""
    elevation: float | None
    radius_deg: float | None
    """Four true directions in five lie within it."""
    reason: str | None
    track: Doubles | None = field(repr=False)
    """With `every_s`, rows of time, azimuth and elevation. `render` takes them as a trajectory."""


def locate(
    recording: ArrayLike,
    sample_rate: float,
    *,
    every_s: float | None = None,
    model: PathLike = BUILT_IN,
) -> Location:
    """Finds the one source of [ear, sample], knowing neither the sound nor the head.

    `every_s` also follows it in windows of that length. `model` may be a run of recording.
    """
    with scratch() as files:
        path = files.sound(recording, sample_rate, "recording")
        found = files.command("locate", [path], {"model": model, "every": every_s})["recordings"][0]
    rows = [
        [point[key] for key in ("time", "azimuth", "elevation")] for point in found.get("track", [])
    ]
    return Location.of(found, track=np.array(rows).reshape(-1, 3) if "track" in found else None)


def move(
    recording: ArrayLike,
    sample_rate: float,
    *,
    at: ArrayLike | None = None,
    sweep: ArrayLike | None = None,
    long_way: bool = False,
    trajectory: ArrayLike | PathLike | None = None,
    source: ArrayLike | None = None,
    hrtf: HrirSet | PathLike | None = None,
    max_gain_db: float | None = None,
    model: PathLike = BUILT_IN,
) -> Floats:
    """Moves the one still source of [ear, sample] to a place, which is given as for `render`.

    `source` is where it is now, if you know. With `hrtf` it is put on that set's ears.
    """
    check_one(at=at, sweep=sweep, trajectory=trajectory)
    with scratch() as files:
        flags = place(files, at, sweep, long_way, trajectory).flags()
        output = files.folder / "result.wav"
        flags |= {"output": output, "model": model, "max-gain": max_gain_db}
        flags["source"] = None if source is None else listed(doubles(source, "source", (2,)))
        if hrtf is not None:
            flags["hrtf"] = files.folder / "hrtf.sofa"
            as_set(hrtf).write(files.folder / "hrtf.sofa")
        files.command("move", [files.sound(recording, sample_rate, "recording")], flags)
        return read_audio(output).samples

"""Sets of head-related impulse responses."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import numpy as np

from . import _native
from ._arrays import ArrayLike, Doubles, Floats, PathLike, check_shape, doubles, floats, whole
from ._commands import scratch
from ._results import Result

BUILT_IN = "builtin:kemar"
DEFAULT_METHOD = "barycentric"


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    """The LAP challenge's errors, and a simulated listener's with the estimate."""

    lsd_db: float
    itd_error_us: float | None
    ild_error_db: float | None
    lateral_error_deg: float | None
    polar_error_deg: float | None
    quadrant_error_percent: float | None
    angle_error_deg: float | None
    details: dict[str, Any] = field(repr=False)
    """All that `pinna hrtf compare --json` prints."""


@dataclass(frozen=True)
class Completion:
    """A whole set from a few directions."""

    hrtf: HrirSet
    expected_lsd_db: Doubles | None = field(repr=False)
    """For each direction, if the model gives it. It is 0 where a measurement was kept."""


class HrirSet:
    """Both ears' impulse responses from many directions. It never changes.

    `responses` is [direction, ear, tap], with the left ear first. `positions` has a row of azimuth
    and elevation for each, and optionally the distance in metres, which is otherwise 1.
    """

    def __init__(self, responses: ArrayLike, positions: ArrayLike, sample_rate: float) -> None:
        taps = floats(responses, "responses")
        check_shape(taps, "responses", (None, 2, None))
        rows = _with_distances(positions, len(taps), 1.0)
        self._set = _native.Set(taps, rows, whole(sample_rate, "sample_rate"))

    @classmethod
    def _of(cls, native: _native.Set) -> HrirSet:
        made = cls.__new__(cls)
        made._set = native
        return made

    @classmethod
    def read(cls, path: PathLike) -> HrirSet:
        """Reads a SOFA file. Stored delays become part of the responses."""
        return cls._of(_native.Set.read(path))

    @staticmethod
    @cache
    def kemar() -> HrirSet:
        """The built-in set (Gardner and Martin 1995)."""
        return HrirSet.read(BUILT_IN)

    def write(self, path: PathLike) -> None:
        """Writes a SOFA file, with the licence and credits of the one that it came from."""
        self._set.write(path)

    @cached_property
    def responses(self) -> Floats:
        """[direction, ear, tap]. It is read-only; make a new set from a changed copy."""
        responses = self._set.responses()
        responses.flags.writeable = False
        return responses

    @cached_property
    def positions(self) -> Doubles:
        """[direction, 3]: azimuth from 0 to 360, elevation, and distance in metres."""
        positions = np.array(self._set.positions())
        positions.flags.writeable = False
        return positions

    @property
    def sample_rate(self) -> int:
        """In Hz."""
        return self._set.rate()

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, which: Any) -> HrirSet:
        """The directions that a slice, a list of indices or a mask picks."""
        subset = self._set.subset(np.arange(len(self))[which].reshape(-1).tolist())
        if subset is None:
            raise _native.Error("a set needs a direction with sound, and none is picked")
        return self._of(subset)

    def __reduce__(self) -> tuple[Any, ...]:
        return HrirSet, (self.responses, self.positions, self.sample_rate)

    def __repr__(self) -> str:
        taps = self.responses.shape[2]
        return f"<HrirSet of {len(self)} directions, {taps} taps at {self.sample_rate} Hz>"

    def resampled(self, sample_rate: float) -> HrirSet:
        """The same filters at another rate."""
        return self._of(self._set.resampled(whole(sample_rate, "sample_rate")))

    def interpolate(self, positions: ArrayLike, *, method: str = DEFAULT_METHOD) -> HrirSet:
        """The set at other `positions`, as `pinna hrtf upsample --like` gives it.

        `method` is nearest, bilinear, barycentric, vbap or spherical-harmonic.
        """
        return self._of(self._set.interpolate(self._wanted(positions), method))

    def complete(
        self,
        positions: ArrayLike | None = None,
        *,
        model: PathLike = "builtin:people",
        remove_colouring: bool = False,
    ) -> Completion:
        """Completes a few measured directions from other people's ears.

        Without `positions` it takes the model's own grid. `model` may be a run of people or
        subjects.
        """
        wanted = None if positions is None else self._wanted(positions)
        native, expected_db = self._set.complete(wanted, model, bool(remove_colouring))
        return Completion(self._of(native), None if expected_db is None else np.array(expected_db))

    def compare(self, estimate: HrirSet | PathLike) -> Comparison:
        """Scores an `estimate` that has each of this set's directions, at its rate."""
        with scratch() as files:
            paths = [files.folder / "reference.sofa", files.folder / "estimate.sofa"]
            self.write(paths[0])
            as_set(estimate).write(paths[1])
            document = files.command("hrtf compare", paths, {})
        return Comparison.of(document["localisation"] | document, details=document)

    def _wanted(self, positions: ArrayLike) -> list[list[float]]:
        return _with_distances(positions, None, float(np.median(self.positions[:, 2])))


def _with_distances(positions: ArrayLike, count: int | None, usual_m: float) -> list[list[float]]:
    shapes = [(count, 2), (count, 3), *([(2,), (3,)] if count in (None, 1) else [])]
    rows = np.atleast_2d(doubles(positions, "positions", *shapes))
    if (rows[:, 2:] < 0).any():
        raise _native.Error("`positions` has a negative distance; give azimuth, elevation, metres")
    return [[*row, usual_m][:3] for row in rows.tolist()]


def as_set(hrtf: HrirSet | PathLike | None) -> HrirSet:
    """None is the built-in set."""
    if hrtf is None:
        return HrirSet.kemar()
    return hrtf if isinstance(hrtf, HrirSet) else HrirSet.read(hrtf)

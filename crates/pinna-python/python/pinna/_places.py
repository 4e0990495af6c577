"""Where a source is, and how the head is turned."""

from dataclasses import dataclass
from pathlib import Path

from ._arrays import ArrayLike, doubles
from ._commands import Scratch, listed

TRAJECTORY = ("time (s)", "azimuth (deg)", "elevation (deg)", "distance (m)")
HEAD_TRAJECTORY = ("time (s)", "yaw (deg)", "pitch (deg)", "roll (deg)")


@dataclass
class Motion:
    """The compiled module reads these attributes."""

    at: list[float] | None = None
    sweep: list[list[float]] | None = None
    long_way: bool = False
    trajectory: Path | None = None
    distance_m: float | None = None
    ambisonics: str | None = None
    head: tuple[float, ...] = (0.0, 0.0, 0.0)
    head_trajectory: Path | None = None

    def flags(self) -> dict[str, object]:
        """Its place, as a command takes it."""
        start, end = map(listed, self.sweep) if self.sweep else (None, None)
        return {
            "at": self.at and listed(self.at),
            "from": start,
            "to": end,
            "path": "long" if self.long_way else None,
            "trajectory": self.trajectory,
        }


def check_one(**arguments: object) -> None:
    """Exactly one must be given."""
    if sum(value is not None for value in arguments.values()) != 1:
        raise TypeError("give exactly one of " + ", ".join(f"`{name}`" for name in arguments))


def place(
    files: Scratch, at: ArrayLike, sweep: ArrayLike, long_way: bool, trajectory: ArrayLike
) -> Motion:
    if long_way and sweep is None:
        raise TypeError("`long_way` goes with `sweep`")
    motion = Motion(long_way=bool(long_way))
    if at is not None:
        motion.at = doubles(at, "at", (2,)).tolist()
    if sweep is not None:
        motion.sweep = doubles(sweep, "sweep", (2, 2)).tolist()
    if trajectory is not None:
        motion.trajectory = files.table(trajectory, "trajectory", TRAJECTORY, least=3)
    return motion


def head_angles(head: ArrayLike) -> tuple[float, ...]:
    """Yaw, pitch and roll, from a yaw alone or up to three angles."""
    given = doubles(head, "head", (), (1,), (2,), (3,)).reshape(-1).tolist()
    return (*given, 0.0, 0.0)[:3]

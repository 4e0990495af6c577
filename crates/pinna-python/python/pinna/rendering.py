"""A sound at two ears."""

from . import _native
from ._arrays import ArrayLike, Floats, PathLike, doubles, sound, whole
from ._commands import scratch
from ._places import HEAD_TRAJECTORY, check_one, head_angles, place
from .hrtf import DEFAULT_METHOD, HrirSet, as_set
from .rooms import Room, fields_of


def render(
    audio: ArrayLike,
    sample_rate: float,
    *,
    hrtf: HrirSet | PathLike | None = None,
    at: ArrayLike | None = None,
    sweep: ArrayLike | None = None,
    long_way: bool = False,
    trajectory: ArrayLike | PathLike | None = None,
    ambisonics: str | None = None,
    distance_m: float | None = None,
    head: ArrayLike | None = None,
    head_trajectory: ArrayLike | PathLike | None = None,
    room: Room | str | None = None,
    method: str = DEFAULT_METHOD,
) -> Floats:
    """Renders [sample] or [channel, sample], and gives [ear, sample] with the filter's tail.

    Give one of these. With the first three, several channels are mixed to mono.

    - `at`: an azimuth and an elevation.
    - `sweep`: two such pairs, between which the source moves, the short or the `long_way` round.
    - `trajectory`: rows of seconds, azimuth, elevation and optionally distance, or a CSV file.
    - `ambisonics`: "ambix", "fuma" or "n3d", if the channels are a B-format field.

    `hrtf` is the built-in KEMAR by default. Pass a `HrirSet` when you render many sounds, as it
    keeps its interpolator. `head` is a yaw, or yaw, pitch and roll; `head_trajectory` has a time
    before those in each row. `room` is a `Room` or a preset's name.
    """
    check_one(at=at, sweep=sweep, trajectory=trajectory, ambisonics=ambisonics)
    if ambisonics is not None and (distance_m is not None or room is not None):
        raise TypeError("an Ambisonic field takes no `distance_m` and no `room`")
    if head is not None and head_trajectory is not None:
        raise TypeError("give `head` or `head_trajectory`, not both")
    channels, rate = sound(audio, "audio"), whole(sample_rate, "sample_rate")
    with scratch() as files:
        motion = place(files, at, sweep, long_way, trajectory)
        motion.ambisonics = ambisonics
        if distance_m is not None:
            motion.distance_m = float(doubles(distance_m, "distance_m", ()))
        if head is not None:
            motion.head = head_angles(head)
        if head_trajectory is not None:
            table = files.table(head_trajectory, "head_trajectory", HEAD_TRAJECTORY, least=2)
            motion.head_trajectory = table
        fields = None if room is None else fields_of(room)
        return _native.render(channels, rate, as_set(hrtf)._set, method, motion, fields)

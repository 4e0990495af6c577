"""Simulated rooms, and the parameters of ISO 3382."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from . import _native
from ._arrays import ArrayLike, PathLike, doubles, whole
from ._commands import listed, scratch
from ._places import head_angles
from ._results import columns, figure
from .audio import Audio
from .hrtf import DEFAULT_METHOD, HrirSet, as_set

MAX_ORDER = 7


@dataclass(frozen=True)
class Room:
    """A shoebox. Places are in metres from the floor's back right corner; x is ahead and y left.

    It needs a `preset`, or a size with either a time or an absorption. It is checked when it is
    used.
    """

    size_m: ArrayLike | None = None
    """The length, the width and the height."""
    rt60_s: ArrayLike | None = None
    """One reverberation time, or six or seven for the octaves from 125 Hz up."""
    _: KW_ONLY
    absorption: ArrayLike | str | Mapping[str, Any] | None = None
    """A share, a share for each octave, or a material. A dictionary gives one for each surface:
    all, walls, front, back, left, right, floor or ceiling."""
    listener_m: ArrayLike | None = None
    """By default the listener sits near the middle."""
    preset: str | None = None
    """studio, living-room, classroom, hall or church."""
    air: bool = True
    """Whether the air absorbs."""
    seed: int = 0
    """Chooses the late part's noise."""


@dataclass(frozen=True)
class _Fields:
    """A room in plain values. The compiled module reads these attributes."""

    preset: str | None
    size_m: list[float] | None
    listener_m: list[float] | None
    rt60_s: list[float]
    absorption: list[tuple[str, str]]
    air: bool
    seed: int

    def flags(self) -> dict[str, object]:
        """As a command takes it, apart from its seed."""
        return {
            "room": self.preset,
            "size": self.size_m and listed(self.size_m),
            "listener": self.listener_m and listed(self.listener_m),
            "rt60": listed(self.rt60_s) or None,
            "absorption": [f"{surface}={text}" for surface, text in self.absorption],
            "no-air": not self.air,
        }


def fields_of(room: Room | str) -> _Fields:
    if isinstance(room, str):
        room = Room(preset=room)
    if not isinstance(room, Room):
        raise TypeError(f"`room` must be a Room or a preset's name, and is {type(room).__name__}")

    def numbers(values: ArrayLike, name: str) -> list[float]:
        return [float(value) for value in doubles(values, name, (), (None,)).reshape(-1)]

    def metres(values: ArrayLike, name: str) -> list[float] | None:
        return None if values is None else numbers(doubles(values, name, (3,)), name)

    given = room.absorption if isinstance(room.absorption, Mapping) else {"all": room.absorption}
    absorption = [
        (surface, value if isinstance(value, str) else listed(numbers(value, "absorption")))
        for surface, value in given.items()
        if value is not None
    ]
    return _Fields(
        preset=room.preset,
        size_m=metres(room.size_m, "size_m"),
        listener_m=metres(room.listener_m, "listener_m"),
        rt60_s=[] if room.rt60_s is None else numbers(room.rt60_s, "rt60_s"),
        absorption=absorption,
        air=bool(room.air),
        seed=whole(room.seed, "seed"),
    )


def simulate(
    room: Room | str,
    source_m: ArrayLike,
    *,
    hrtf: HrirSet | PathLike | None = None,
    microphone_order: int | None = None,
    head: ArrayLike = 0,
    sample_rate: float | None = None,
    method: str = DEFAULT_METHOD,
) -> Audio:
    """A room's impulse response at two ears, tuned to its asked time.

    It is at the set's rate by default. With `microphone_order` it is an AmbiX microphone's, at 48
    kHz by default. Order 0 is omnidirectional.
    """
    receiver: tuple[_native.Set, str] | int
    if microphone_order is None:
        receiver = (as_set(hrtf)._set, method)
    elif hrtf is not None:
        raise TypeError("give `hrtf` or `microphone_order`, not both")
    elif (receiver := whole(microphone_order, "microphone_order")) > MAX_ORDER:
        raise _native.Error(f"`microphone_order` is {receiver}; it must be at most {MAX_ORDER}")
    place = doubles(source_m, "source_m", (3,)).tolist()
    rate = None if sample_rate is None else whole(sample_rate, "sample_rate")
    return Audio(*_native.simulate(fields_of(room), place, head_angles(head), receiver, rate))


@dataclass(frozen=True, repr=False)
class RoomParameters:
    """The parameters of ISO 3382 for each channel and band. It prints as tables."""

    details: dict[str, Any]
    """All that `pinna room --json` prints. Its `rows` suit `pandas.DataFrame`."""

    def by_band(self, parameter: str, channel: int | str = 0) -> dict[float | None, float | None]:
        """A parameter such as "T30" by nominal frequency, where None is the unfiltered response.

        A value that is not valid is None; its row in `details` gives the reason. Pairs are "0+1".
        """
        rows = [row for row in self.details["rows"] if row["channel"] == str(channel)]
        found = {row["band_hz"]: row["value"] for row in rows if row["parameter"] == parameter}
        if not found:
            known = ", ".join(dict.fromkeys(row["parameter"] for row in rows)) or "nothing"
            raise KeyError(f"channel {channel} has no {parameter}; it has {known}")
        return found

    def __repr__(self) -> str:
        tables: dict[str, list[list[str]]] = {}
        pairs = dict.fromkeys((row["channel"], row["parameter"]) for row in self.details["rows"])
        for channel, parameter in pairs:
            values = self.by_band(parameter, channel)
            headings = [f"Channel {channel}", *(f"{hz:g}" if hz else "LIN" for hz in values)]
            tables.setdefault(channel, [headings]).append(
                [parameter, *map(figure, values.values())]
            )
        return "\n\n".join(map(columns, tables.values()))


def room_parameters(
    response: ArrayLike, sample_rate: float, *, layout: str = "separate", bands: str = "octave"
) -> RoomParameters:
    """Measures an impulse response of [channel, sample], as `pinna room` does.

    `layout` is separate, stereo, binaural, omni-eight, fuma or ambix. `bands` is octave or third.
    """
    with scratch() as files:
        path = files.sound(response, sample_rate, "response")
        return RoomParameters(files.command("room", [path], {"layout": layout, "bands": bands}))

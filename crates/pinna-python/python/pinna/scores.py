"""Audio quality, and psychoacoustic measures."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ._arrays import ArrayLike
from ._commands import scratch
from ._messages import warn
from ._results import Result


@dataclass(frozen=True, repr=False)
class Quality(Result):
    """A sound against its reference. A score that is None was not asked for, or has a reason."""

    peaq_odg: float | None
    """From 0, where no difference is heard, to -4."""
    visqol_mos: float | None
    """From 1 to about 4.7."""
    ild_error_db: float | None
    itd_error_us: float | None
    coherence_error: float | None
    lsd_db: float | None
    delay_samples: int | None = field(repr=False)
    """The lag that was removed, at 48 kHz."""
    reasons: dict[str, str] = field(repr=False)
    details: dict[str, Any] = field(repr=False)
    """All that `pinna quality --json` prints."""


@dataclass(frozen=True, repr=False)
class Psychoacoustics(Result):
    """One channel's measures. One that is None was left out, or is in `reasons`."""

    loudness_sone: float | None
    loudness_n5_sone: float | None
    sharpness_acum: float | None
    roughness_asper: float | None
    fluctuation_vacil: float | None
    annoyance: float | None
    level_db: float | None
    level_a_db: float | None
    reasons: dict[str, str] = field(repr=False)
    details: dict[str, Any] = field(repr=False)
    """All that `pinna psycho --json` prints for the channel."""


def _pass_on(document: dict[str, Any]) -> None:
    for kind, key in (("note", "changes"), ("warning", "warnings")):
        for text in document[key]:
            warn(kind, text)


def quality(
    reference: ArrayLike,
    test: ArrayLike,
    sample_rate: float,
    *,
    metrics: Sequence[str] = ("peaq", "visqol", "spatial"),
    align: bool = True,
) -> Quality:
    """Scores `test` against `reference`, both [channel, sample], as `pinna quality` does.

    PEAQ and ViSQOL do not hear direction, so read the spatial errors too.
    """
    names = metrics if isinstance(metrics, str) else ",".join(metrics)
    with scratch() as files:
        paths = [
            files.sound(reference, sample_rate, "reference"),
            files.sound(test, sample_rate, "test"),
        ]
        document = files.command("quality", paths, {"metric": names, "no-align": not align})
    del document["reference"], document["test"]
    _pass_on(document)
    return Quality.of(document, details=document)


def psychoacoustics(
    audio: ArrayLike,
    sample_rate: float,
    *,
    pa_per_unit: float,
    field: str = "free",
    modulation: bool = True,
) -> list[Psychoacoustics]:
    """Measures each channel, as `pinna psycho` does.

    A sample of 1 stands for `pa_per_unit` pascals. `field` is free or diffuse. Without `modulation`
    it leaves out roughness, fluctuation strength and annoyance, which take most of the time.
    """
    flags = {"pa-per-unit": float(pa_per_unit), "field": field, "no-modulation": not modulation}
    with scratch() as files:
        document = files.command("psycho", [files.sound(audio, sample_rate, "audio")], flags)
    _pass_on(document)
    return [Psychoacoustics.of(channel, details=channel) for channel in document["channels"]]

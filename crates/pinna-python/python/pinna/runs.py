"""Training from a config, and using a stored run."""

import json
import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from . import _bridge, _native
from ._arrays import ArrayLike, Floats, PathLike, check_shape, doubles, floats, whole
from ._commands import scratch
from ._messages import heard_by, narration
from ._places import check_one, place
from ._results import columns, figure
from ._settings import overrides
from .audio import Audio, read_audio
from .model import Model, Settings
from .rooms import Room, fields_of

FORMAT = 1
PRINTED = ("lsd_db", "ild_error_db", "itd_error_us", "peaq_odg", "lsd_db_from_5", "lsd_db_from_19")

Scores = dict[str, dict[str, dict[str, float | None]]]


@dataclass(frozen=True, repr=False)
class Metrics:
    """A run's mean scores by name, split and metric, as in `metrics["stereo"]["test"]["lsd_db"]`.

    It prints the main ones as a table.
    """

    models: Scores
    baselines: Scores

    def __getitem__(self, name: str) -> dict[str, dict[str, float | None]]:
        return (self.baselines | self.models)[name]

    def __repr__(self) -> str:
        lines = [
            (f"{name}, {split}", scores)
            for name, splits in (self.models | self.baselines).items()
            for split, scores in splits.items()
        ]
        keys = [key for key in PRINTED if any(key in scores for _, scores in lines)]
        rows = [[label, *(figure(scores.get(key)) for key in keys)] for label, scores in lines]
        return columns([["", *keys], *rows])


class Run:
    """A finished run's folder. If it has models of your `own`, give their classes."""

    def __init__(self, path: PathLike, *, own: Sequence[type[Model]] = ()) -> None:
        self.path = Path(path).absolute()
        self._own = _bridge.declare(own)
        if self.path.is_dir() and not (self.path / "metrics.json").exists():
            raise _native.Error(f"{path} is no finished run; carry it on with `resume=True`")
        stored = json.loads((self.path / "metrics.json").read_text(encoding="utf-8"))
        if stored.get("format") != FORMAT:
            raise _native.Error(f"{path} has the format {stored.get('format')}; update Pinna")
        self.metrics = Metrics(stored["models"], stored["baselines"])
        """What `metrics.json` holds."""

    def __repr__(self) -> str:
        return f"<Run {self.path} of {', '.join(self.metrics.models)}>"

    @cached_property
    def settings(self) -> Settings:
        """Its whole config."""
        return Settings(json.loads(_native.settings(self.path, self._own)))

    def encode(
        self, clips: ArrayLike, sample_rate: float, *, model: str, dry: ArrayLike | None = None
    ) -> Floats:
        """From [ear, sample] to a latent vector, or from several clips to [clip, dimension].

        Unless the model can locate, clips must be made of the run's own sound, or of `dry`.
        """
        is_one = len(clips) == 0 or np.ndim(clips[0]) < 2
        with scratch() as files:
            each = enumerate([clips] if is_one else clips)
            paths = [files.sound(clip, sample_rate, f"clip_{number}") for number, clip in each]
            flags: dict[str, object] = {"model": model, "dry": None}
            if dry is not None:
                flags["dry"] = files.sound(dry, sample_rate, "dry")
            encoded = files.command("encode", [self.path, *paths], flags, self._own)["clips"]
        latents = np.array([clip["latent"] for clip in encoded], dtype=np.float32)
        return latents[0] if is_one else latents

    def decode(self, latents: ArrayLike, *, model: str, sample_rate: float = 48_000) -> Floats:
        """A latent vector's filter as [ear, tap], or those of several as [vector, ear, tap].

        A model that decodes no filters gives its clip. Each call opens the run, so pass many at
        once.
        """
        vectors = floats(latents, "latents")
        check_shape(vectors, "latents", (None,), (None, None))
        rate = whole(sample_rate, "sample_rate")
        decoded = _native.decode(self.path, model, np.atleast_2d(vectors), rate, self._own)
        return decoded[0] if vectors.ndim == 1 else decoded

    def generate(
        self,
        audio: ArrayLike | None = None,
        sample_rate: float | None = None,
        *,
        model: str,
        at: ArrayLike | None = None,
        sweep: ArrayLike | None = None,
        long_way: bool = False,
        trajectory: ArrayLike | PathLike | None = None,
        latent_path: ArrayLike | PathLike | None = None,
        sound: str | None = None,
        repeats: int | None = None,
        room: Room | str | None = None,
    ) -> Audio:
        """Places `audio`, or the run's own sound, along a path through a model's latent space.

        The place is given as for `render`, or as a `latent_path`, whose rows have a time in seconds
        and then a vector. `sound` names one that a generative model has learnt.
        """
        check_one(at=at, sweep=sweep, trajectory=trajectory, latent_path=latent_path)
        if (audio is None) != (sample_rate is None):
            raise TypeError("give `audio` and `sample_rate` together")
        with scratch() as files:
            output = files.folder / "result.wav"
            flags = place(files, at, sweep, long_way, trajectory).flags()
            flags |= {"model": model, "sound": sound, "repeats": repeats, "output": output}
            flags["input"] = (
                None if sample_rate is None else files.sound(audio, sample_rate, "audio")
            )
            if latent_path is not None:
                is_file = isinstance(latent_path, str | os.PathLike)
                count = 2 if is_file else len(doubles(latent_path, "latent_path", (None, None))[0])
                headings = ["time", *(f"z{axis}" for axis in range(count - 1))]
                flags["latent-path"] = files.table(latent_path, "latent_path", headings, count)
            if room is not None:
                fields = fields_of(room)
                flags |= fields.flags() | {"room-seed": fields.seed}
            files.command("generate", [self.path], flags, self._own)
            return read_audio(output)

    def weights(self, stage: str) -> dict[str, Floats]:
        """A stage's trained arrays by name, which `pinna.torch.state_dict` takes."""
        return _native.weights(self.path / "checkpoints" / f"{stage}.safetensors", stage)


def run(
    config: PathLike = "quickstart",
    out: PathLike | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    own: Sequence[type[Model]] = (),
    resume: bool = False,
    quiet: bool = False,
) -> Run:
    """Trains and scores the models of a built-in config or a TOML file, and writes a report.

    `out` is runs/CONFIG by default. `settings` changes config keys, as in `{"seed": 2}`. Name any
    models of your `own` in the key `models`. After Ctrl-C or a crash, `resume` carries on.
    """

    def show(text: str) -> None:
        if not quiet:
            print(text, file=sys.stderr)

    with heard_by(narration(show)):
        folder = _native.run(config, overrides(settings), out, bool(resume), _bridge.declare(own))
    return Run(folder, own=own)

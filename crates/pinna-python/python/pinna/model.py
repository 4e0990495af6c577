"""What a model in Python implements, and what it is given."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from . import _native
from ._arrays import ArrayLike, Floats

FILTER_WIDTH = 260
"""The length of a filter's row: 129 left and 129 right gains in dB, evenly from 0 to 24 kHz, then
the ears' mean delay in units of 50 µs, and the ITD in units of 10 µs."""


class Settings:
    """A run's whole config. `settings["training.batch"]` reads any key."""

    def __init__(self, tables: Mapping[str, Any]) -> None:
        self._tables = tables

    @property
    def clip_samples(self) -> int:
        """The length of a clip, per ear."""
        return int((self["representation.frames"] - 1) * self["representation.bins"])

    def __repr__(self) -> str:
        return f"Settings({self._tables!r})"

    def __getitem__(self, key: str) -> Any:
        value: Any = self._tables
        for part in key.split("."):
            if not isinstance(value, Mapping) or part not in value:
                raise KeyError(f"the config has no key `{key}`")
            value = value[part]
        return value


class Batch:
    """Some examples. Each field is made when it is first read, as `batch["clip"]`.

    - `clip`: [example, ear, sample], the sound at the ears with its room and noise.
    - `reference`: the same without them.
    - `dry`: [example, sample], the sound before it reaches the head.
    - `filter`: [example, FILTER_WIDTH], the head's response as gains and delays.
    - `direction`: [example, 2], azimuth and elevation.
    - `vector`: [example, 3], the same as a unit vector; x is ahead, y left and z up.
    """

    def __init__(self, examples: _native.Examples) -> None:
        self._examples = examples
        self._fields: dict[str, Floats] = {}

    @property
    def seed(self) -> int:
        """It follows from the run's seed and the step. Take all randomness from it, so that a
        resumed run equals an unbroken one."""
        return self._examples.seed()

    def __len__(self) -> int:
        return len(self._examples)

    def __getitem__(self, field: str) -> Floats:
        if field not in self._fields:
            self._fields[field] = self._examples.field(field)
        return self._fields[field]


class Model(ABC):
    """A model that Pinna trains, scores and reports as it does its own.

    For PyTorch, `pinna.torch.Model` implements the training methods. Every method is called on the
    thread that called Pinna.
    """

    name: ClassVar[str]
    """In configs and results: lower-case letters, digits and hyphens."""
    defaults: ClassVar[Mapping[str, Any]] = {}
    """Its config keys, which stand in a table of its name. `steps` is added, with 1000."""
    terms: ClassVar[Mapping[str, float]] = {"error": 1.0}
    """The loss terms, with their weights. Each weight is a config key too, such as
    `error_weight`."""
    decodes: ClassVar[Literal["filter", "clip"]] = "filter"
    """A filter can place any sound, and a clip is the sound itself."""
    encodes_clips: ClassVar[bool] = True
    """False if `encode` reads no sound. Plots then have one point for a direction."""

    dimensions: int
    """The length of a latent vector. Set it in `__init__`."""

    @abstractmethod
    def __init__(self, settings: Settings) -> None:
        """Makes the first weights, from `settings["seed"]` alone."""

    @abstractmethod
    def step(
        self, batch: Batch, learning_rate: float, weights: Mapping[str, float]
    ) -> Mapping[str, float]:
        """Learns from `batch` with these term `weights`, and gives the unweighted terms."""

    @abstractmethod
    def evaluate(self, batch: Batch) -> Mapping[str, float]:
        """The terms on `batch`. It must change nothing."""

    @abstractmethod
    def state(self) -> tuple[Mapping[str, ArrayLike], Mapping[str, ArrayLike]]:
        """The weights and the optimiser's state as named arrays, stored in 32-bit floats."""

    @abstractmethod
    def load(self, weights: Mapping[str, Floats], optimiser: Mapping[str, Floats]) -> None:
        """Takes what `state` gave. `optimiser` is empty at the start and once trained."""

    @abstractmethod
    def encode(self, batch: Batch) -> ArrayLike:
        """[example, dimensions]. For a VAE, the mean of the posterior."""

    @abstractmethod
    def decode(self, latents: Floats) -> ArrayLike:
        """For each vector, a row of FILTER_WIDTH values, or a clip of [ear, clip_samples]."""

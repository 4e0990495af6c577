"""Between the compiled module and a user's model. What the model returns is checked here."""

import inspect
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from . import _native
from ._arrays import Floats, check_shape, floats, whole
from .model import FILTER_WIDTH, Batch, Model, Settings

DEFAULT_STEPS = 1000


class Instance:
    """One object of the user's class."""

    def __init__(self, kind: type[Model], tables: str) -> None:
        settings = Settings(json.loads(tables))
        self.model = kind(settings)
        self.name = kind.__name__
        is_clip = kind.decodes == "clip"
        self.decoded = (1, 2, settings.clip_samples) if is_clip else (1, FILTER_WIDTH)
        if not hasattr(self.model, "dimensions") or self.dimensions() == 0:
            raise TypeError(f"{self.name}.__init__ must set `self.dimensions`, to 1 or more")

    def dimensions(self) -> int:
        return whole(self.model.dimensions, f"{self.name}.dimensions")

    def step(self, examples: _native.Examples, rate: float, weights: list[float]) -> list[float]:
        named = dict(zip(self.model.terms, weights, strict=True))
        return self._terms(self.model.step(Batch(examples), rate, named), "step")

    def evaluate(self, examples: _native.Examples) -> list[float]:
        return self._terms(self.model.evaluate(Batch(examples)), "evaluate")

    def state(self) -> tuple[dict[str, Floats], ...]:
        # Weights that are not finite are reported by the run, as a loss that has diverged.
        weights, optimiser = (
            {name: floats(values, name, finite=False) for name, values in arrays.items()}
            for arrays in self.model.state()
        )
        return weights, optimiser

    def load(self, weights: dict[str, Floats], optimiser: dict[str, Floats]) -> None:
        self.model.load(weights, optimiser)

    def encode(self, examples: _native.Examples) -> Floats:
        return self._checked(self.model.encode(Batch(examples)), "encode", (1, self.dimensions()))

    def decode(self, latents: Floats) -> Floats:
        return self._checked(self.model.decode(latents), "decode", self.decoded)

    def _checked(self, result: Any, method: str, shape: tuple[int, ...]) -> Floats:
        array = floats(result, f"{self.name}.{method}()")
        check_shape(array, f"{self.name}.{method}()", shape)
        return array

    def _terms(self, values: Any, method: str) -> list[float]:
        check_terms(self.model, values, method)
        return [float(values[term]) for term in self.model.terms]


def check_terms(model: Model, values: Any, method: str) -> None:
    if not isinstance(values, Mapping) or set(values) != set(model.terms):
        found = list(values) if isinstance(values, Mapping) else type(values).__name__
        wanted = f"a dictionary of its `terms`, {list(model.terms)}"
        raise TypeError(f"{type(model).__name__}.{method} must return {wanted}, and gave {found}")


@dataclass(frozen=True)
class Declared:
    """A user's class. The compiled module reads these attributes."""

    name: str
    summary: str
    defaults: str
    terms: list[str]
    decodes_clips: bool
    encodes_clips: bool
    make: Callable[[str], Instance]


def declare(own: Sequence[type[Model]] | type[Model]) -> list[Declared]:
    return [_declared(kind) for kind in (own if isinstance(own, Sequence) else [own])]


def _declared(kind: type[Model]) -> Declared:
    if not (inspect.isclass(kind) and issubclass(kind, Model) and hasattr(kind, "name")):
        raise TypeError(
            f"`own` takes subclasses of pinna.Model that have a `name`, and got {kind!r}"
        )
    if kind.decodes not in ("filter", "clip") or not kind.terms:
        raise TypeError(f'{kind.__name__} needs a loss term, and `decodes` of "filter" or "clip"')
    weights = {f"{term}_weight": float(weight) for term, weight in kind.terms.items()}
    return Declared(
        name=kind.name,
        summary=" ".join((kind.__doc__ or "A model in Python.").split("\n\n")[0].split()),
        defaults=json.dumps({"steps": DEFAULT_STEPS, **weights, **kind.defaults}),
        terms=list(kind.terms),
        decodes_clips=kind.decodes == "clip",
        encodes_clips=bool(kind.encodes_clips),
        make=partial(Instance, kind),
    )

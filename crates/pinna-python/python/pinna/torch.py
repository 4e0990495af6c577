"""PyTorch models in Pinna's runs, and its weights in PyTorch. Only this module needs that."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import torch

from . import model
from ._arrays import Floats
from ._bridge import check_terms
from .model import Batch, Settings

OPTIMISERS = {"adam": torch.optim.Adam, "adamw": torch.optim.AdamW}


class Tensors:
    """A batch whose fields are tensors, as in `batch["clip"]`. `pinna.Batch` describes them."""

    def __init__(self, batch: Batch, device: Any) -> None:
        self._batch = batch
        self._device = device

    def __len__(self) -> int:
        return len(self._batch)

    def __getitem__(self, field: str) -> torch.Tensor:
        return torch.from_numpy(self._batch[field]).to(self._device)


class Model(model.Model):
    """Trains a `torch.nn.Module` with the optimiser and schedule of the `[training]` table.

    Implement `build`, `loss`, `encode_batch` and `decode_batch`. PyTorch's random numbers are
    seeded for each step, so a resumed run equals an unbroken one. Batches go to the network's
    device.
    """

    def __init__(self, settings: Settings) -> None:
        with _seeded(settings["seed"]):
            self.network = self.build(settings)
        training = settings["training"]
        self._clip_norm = training["clip_norm"]
        self._parameters = dict(self.network.named_parameters())
        self._optimiser = OPTIMISERS[training["optimiser"]](
            self._parameters.values(),
            betas=tuple(training["adam_betas"]),
            eps=training["adam_epsilon"],
            weight_decay=training["weight_decay"],
        )

    @abstractmethod
    def build(self, settings: Settings) -> torch.nn.Module:
        """Makes the network, which becomes `self.network`, and sets `self.dimensions`."""

    @abstractmethod
    def loss(self, batch: Tensors) -> Mapping[str, torch.Tensor]:
        """Each of the `terms` without its weight, as a mean over the batch."""

    @abstractmethod
    def encode_batch(self, batch: Tensors) -> torch.Tensor:
        """[example, dimensions]."""

    @abstractmethod
    def decode_batch(self, latents: torch.Tensor) -> torch.Tensor:
        """[example, FILTER_WIDTH], or [example, ear, sample] if it `decodes` clips."""

    @property
    def _device(self) -> Any:
        return next(iter(self._parameters.values())).device

    def _terms(self, batch: Batch) -> Mapping[str, torch.Tensor]:
        with _seeded(batch.seed):
            terms = self.loss(Tensors(batch, self._device))
        check_terms(self, terms, "loss")
        return terms

    def step(
        self, batch: Batch, learning_rate: float, weights: Mapping[str, float]
    ) -> Mapping[str, float]:
        self.network.train()
        self._optimiser.zero_grad()
        with torch.enable_grad():
            terms = self._terms(batch)
            torch.stack([weights[name] * term for name, term in terms.items()]).sum().backward()
        if self._clip_norm > 0:
            torch.nn.utils.clip_grad_norm_(self._parameters.values(), self._clip_norm)
        for group in self._optimiser.param_groups:
            group["lr"] = learning_rate
        self._optimiser.step()
        return {name: term.item() for name, term in terms.items()}

    def evaluate(self, batch: Batch) -> Mapping[str, float]:
        with self._in_use():
            return {name: term.item() for name, term in self._terms(batch).items()}

    def encode(self, batch: Batch) -> torch.Tensor:
        with self._in_use():
            return self.encode_batch(Tensors(batch, self._device)).cpu()

    def decode(self, latents: Floats) -> torch.Tensor:
        with self._in_use():
            return self.decode_batch(torch.from_numpy(latents).to(self._device)).cpu()

    def state(self) -> tuple[Mapping[str, Any], Mapping[str, Any]]:
        moments = {
            f"{name}.{key}": values.cpu()
            for name, parameter in self._parameters.items()
            for key, values in self._optimiser.state.get(parameter, {}).items()
        }
        return {name: values.cpu() for name, values in self.network.state_dict().items()}, moments

    def load(self, weights: Mapping[str, Floats], optimiser: Mapping[str, Floats]) -> None:
        self.network.load_state_dict({name: torch.tensor(array) for name, array in weights.items()})
        numbers = {name: number for number, name in enumerate(self._parameters)}
        moments: dict[int, dict[str, torch.Tensor]] = {}
        for path, array in optimiser.items():
            name, _, key = path.rpartition(".")
            moments.setdefault(numbers[name], {})[key] = torch.tensor(array)
        self._optimiser.load_state_dict(self._optimiser.state_dict() | {"state": moments})

    @contextmanager
    def _in_use(self) -> Iterator[None]:
        self.network.eval()
        with torch.no_grad():
            yield


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """The user's own stream of random numbers goes on afterwards."""
    gpus = range(torch.cuda.device_count() if torch.cuda.is_initialized() else 0)
    with torch.random.fork_rng(devices=gpus):
        torch.manual_seed(seed)
        yield


def state_dict(weights: Mapping[str, Floats], prefix: str = "") -> dict[str, torch.Tensor]:
    """Those of `Run.weights` that start with `prefix`, without it and in PyTorch's layout.

    Dense layers are transposed to [out, in]. Batch normalisation's `gamma` and `beta` become
    `weight` and `bias`. Convolutions have PyTorch's layout already.
    """
    renamed = {"gamma": "weight", "beta": "bias"}
    tensors = {}
    for name, array in weights.items():
        if name.startswith(prefix):
            *path, last = name.removeprefix(prefix).split(".")
            is_dense = last == "weight" and array.ndim == 2
            key = ".".join([*path, renamed.get(last, last)])
            tensors[key] = torch.tensor(array.T if is_dense else array)
    return tensors

"""The built-in filter model's decoder as a PyTorch module: python filter_weights.py RUN"""

import sys
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

import pinna
import pinna.torch


class Stack(nn.Module):
    """Dense layers with a ReLU after each but the last, under the names that Pinna gives them."""

    def __init__(self, *widths: int) -> None:
        super().__init__()
        self.inner = nn.ModuleList(nn.Linear(*pair) for pair in pairwise(widths[:-1]))
        self.last = nn.Linear(*widths[-2:])

    def forward(self, values: Tensor) -> Tensor:
        for layer in self.inner:
            values = layer(values).relu()
        return self.last(values)


class FilterDecoder(nn.Module):
    """From [vector, latent] to gains in dB, as [vector, ear, bin] up to half the set's rate."""

    def __init__(self, run: pinna.Run, stage: str = "filter") -> None:
        super().__init__()
        weights, settings = run.weights(stage), run.settings
        latent, width = weights["fixed.components"].shape
        hidden = settings["filter.hidden"]
        self.stack = Stack(latent, hidden, hidden, width)
        self.stack.load_state_dict(pinna.torch.state_dict(weights, prefix="decoder."))
        self.register_buffer("components", torch.tensor(weights["fixed.components"]))
        self.sample_rate = int(weights["fixed.rate"][0])
        self.margin_db = settings["filter.margin"]

        # A row has each ear's gains and then two delays. These are their least, mean and greatest.
        self.register_buffer("spread", torch.tensor(weights["fixed.spread"][:, :-2]).view(3, 2, -1))
        hz = torch.linspace(0, self.sample_rate / 2, width // 2 - 1)
        low_hz, high_hz = settings["filter.band_hz"]
        is_in_band = (low_hz <= hz) & (hz <= high_hz)
        self.register_buffer(
            "scales", torch.where(is_in_band, 1, settings["filter.out_of_band_weight"])
        )

    def forward(self, latents: Tensor) -> Tensor:
        rows = latents @ self.components + self.stack(latents)
        least, mean, greatest = self.spread
        gains_db = mean + rows[:, :-2].view(len(rows), 2, -1) / self.scales
        return gains_db.clamp(least - self.margin_db, greatest + self.margin_db)


def difference_db(run: pinna.Run) -> float:
    """The median difference from the gains of Pinna's own filters, for random vectors."""
    decoder = FilterDecoder(run)
    latents = np.random.default_rng(1).normal(size=(20, len(decoder.components))).astype(np.float32)
    gains_db = decoder(torch.from_numpy(latents)).detach().numpy()
    taps = run.decode(latents, model="filter", sample_rate=decoder.sample_rate)
    stride = 16
    spectra = np.fft.rfft(taps, 2 * stride * (gains_db.shape[2] - 1))[..., ::stride]
    return float(np.median(abs(20 * np.log10(abs(spectra)) - gains_db)))


if __name__ == "__main__":
    print(f"PyTorch's gains differ from Pinna's by {difference_db(pinna.Run(sys.argv[1])):.4f} dB.")

"""A PyTorch VAE of a head's filters, with every command of Pinna: python vae.py run vae.toml"""

import torch
from torch import Tensor, nn

import pinna
import pinna.torch

# The features' typical size, by which the layers see values near 1.
SCALE = 20.0


def perceptron(inputs: int, hidden: int, outputs: int) -> nn.Module:
    inner = [nn.Linear(inputs, hidden), nn.GELU(), nn.Linear(hidden, hidden), nn.GELU()]
    return nn.Sequential(*inner, nn.Linear(hidden, outputs))


class Vae(pinna.torch.Model):
    """A VAE in PyTorch, which learns each direction's gains and delays."""

    name = "torch-vae"
    defaults = {"latent": 8, "hidden": 256, "steps": 3000}
    terms = {"error": 1.0, "kl": 1.0}
    encodes_clips = False

    def build(self, settings: pinna.Settings) -> nn.Module:
        self.dimensions = settings["torch-vae.latent"]
        hidden = settings["torch-vae.hidden"]
        encoder = perceptron(pinna.FILTER_WIDTH, hidden, 2 * self.dimensions)
        decoder = perceptron(self.dimensions, hidden, pinna.FILTER_WIDTH)
        return nn.ModuleDict({"encoder": encoder, "decoder": decoder})

    def posterior(self, filters: Tensor) -> tuple[Tensor, Tensor]:
        """The mean and the log-variance, each [example, latent]."""
        mean, log_variance = self.network.encoder(filters / SCALE).chunk(2, dim=1)
        # A narrow start lets the decoder use the latent vector from the first step.
        return mean, log_variance - 4

    def loss(self, batch: pinna.torch.Tensors) -> dict[str, Tensor]:
        filters = batch["filter"]
        mean, log_variance = self.posterior(filters)
        latents = mean + torch.randn_like(mean) * (log_variance / 2).exp()
        error = (self.decode_batch(latents) - filters).square().sum(dim=1)
        kl = (mean.square() + log_variance.exp() - 1 - log_variance).sum(dim=1) / 2
        return {"error": error.mean(), "kl": kl.mean()}

    def encode_batch(self, batch: pinna.torch.Tensors) -> Tensor:
        return self.posterior(batch["filter"])[0]

    def decode_batch(self, latents: Tensor) -> Tensor:
        return SCALE * self.network.decoder(latents)


if __name__ == "__main__":
    pinna.main(Vae)

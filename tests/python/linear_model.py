"""A model in NumPy: a linear map from a direction to a filter, trained with momentum."""

import time

import numpy as np

import pinna


class Linear(pinna.Model):
    name = "linear"
    defaults = {"steps": 200, "pause_s": 0.0}
    encodes_clips = False

    def __init__(self, settings):
        self.dimensions = 3
        self.pause_s = settings["linear.pause_s"]
        self.matrix = np.zeros((4, pinna.FILTER_WIDTH), np.float32)
        self.velocity = np.zeros_like(self.matrix)

    def step(self, batch, learning_rate, weights):
        time.sleep(self.pause_s)
        jitter = np.random.default_rng(batch.seed).normal(0, 0.01, (len(batch), 3))
        vectors = batch["vector"] + jitter.astype(np.float32)
        errors = self.decode(vectors) - batch["filter"]
        inputs = np.pad(vectors, [(0, 0), (0, 1)], constant_values=1)
        self.velocity = 0.5 * self.velocity + weights["error"] * inputs.T @ errors / len(batch)
        self.matrix = self.matrix - learning_rate * self.velocity
        return {"error": np.mean(errors**2)}

    def evaluate(self, batch):
        return {"error": np.mean((self.decode(batch["vector"]) - batch["filter"]) ** 2)}

    def state(self):
        return {"matrix": self.matrix}, {"velocity": self.velocity}

    def load(self, weights, optimiser):
        self.matrix = weights["matrix"]
        self.velocity = optimiser.get("velocity", self.velocity)

    def encode(self, batch):
        return batch["vector"]

    def decode(self, latents):
        return latents @ self.matrix[:3] + self.matrix[3]


SETTINGS = {
    "models": "linear",
    "training": {"learning_rate": 0.2, "checkpoint_seconds": 0.05},
    "evaluation.perceptual_directions": 1,
}

if __name__ == "__main__":
    pinna.main(Linear)

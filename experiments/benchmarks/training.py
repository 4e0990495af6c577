"""Times a training step against the same network in PyTorch.

`train-step` takes the quickstart's stereo network, and `train-step-full` the full-size mono one.
"""

import importlib
import json
import math
import statistics
import sys
import tempfile
import time
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from common import REPOSITORY, Command, device_flags, measure_processes, processor, program

# Loaded by name, so that checking this file's types does not need PyTorch.
torch: Any = importlib.import_module("torch")


@dataclass(frozen=True)
class Job:
    config: str
    stage: str
    steps: int
    peer_steps: int
    # These keep the rest of the run short.
    settings: dict[str, object]

    @property
    def ears(self) -> int:
        return 2 if self.stage == "stereo" else 1


JOBS = {
    "train-step": Job(
        "quickstart",
        "stereo",
        500,
        250,
        {"data.max_directions": 60, "training.mono_steps": 50, "training.parallel_steps": 1},
    ),
    "train-step-full": Job(
        "polar-full-4",
        "mono",
        10,
        4,
        {"data.max_directions": 8, "data.snr_db": [52], "data.validation_fraction": 0},
    ),
}
ROUNDS = 3


@dataclass(frozen=True)
class Measured:
    step_s: float
    threads: int
    weights: int
    peak_mib: float


def pinna_step(job: Job, run: Path) -> Measured:
    """A step's time is a whole stage's over its steps. The memory is the whole run's."""
    settings = job.settings | {"models": job.stage, f"training.{job.stage}_steps": job.steps}
    settings |= {"evaluation.perceptual_directions": 1}
    overrides = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    command: Command = [program(), "run", job.config, "--out", run, *overrides, *device_flags()]
    peak_mib = measure_processes({"run": command}, 1)["run"]["peak_mib"]
    manifest = json.loads((run / "manifest.json").read_text())
    stored = (run / "checkpoints" / f"{job.stage}.safetensors").read_bytes()
    header = json.loads(stored[8 : 8 + int.from_bytes(stored[:8], "little")])
    trained = [name for name in header if name.startswith("network.") and "running" not in name]
    weights = sum(math.prod(header[name]["shape"]) for name in trained)
    step_s = manifest["stages"][job.stage]["seconds"] / job.steps
    return Measured(step_s, manifest["threads"], weights, peak_mib)


def read_config(name: str) -> dict[str, Any]:
    """The quickstart lists every default, so the config is laid over it."""
    config, own = (
        tomllib.loads((REPOSITORY / "configs" / f"{each}.toml").read_text())
        for each in ("quickstart", name)
    )
    for table in ("representation", "model", "training"):
        config[table] |= own.get(table, {})
    return config


def build_network(config: dict[str, Any], ears: int) -> tuple[Any, int]:
    """The network, and the multiply-adds in its convolutions for one example's step."""
    nn, model, planes = torch.nn, config["model"], config["representation"]

    def activation(channels: int) -> list[Any]:
        norm = [nn.BatchNorm2d(channels)] if model["normalisation"] == "batch" else []
        return [*norm, nn.ReLU(inplace=True)]

    size, inputs, multiply_adds = [planes["bins"], planes["frames"]], 2 * ears, 0
    down: list[Any] = []
    up: list[Any] = []
    for channels, kernel, stride in zip(
        model["channels"], model["kernels"], model["strides"], strict=True
    ):
        outputs = ears * channels
        left_over = [(side - kernel) % stride for side in size]
        size = [(side - kernel) // stride + 1 for side in size]
        # Each layer and its mirror take three products, but the input needs no gradient.
        products = 6 if down else 5
        multiply_adds += products * size[0] * size[1] * inputs * outputs * kernel**2
        down += [nn.Conv2d(inputs, outputs, kernel, stride), *activation(outputs)]
        mirror = nn.ConvTranspose2d(outputs, inputs, kernel, stride, output_padding=left_over)
        up = [mirror, *activation(inputs), *up] if up else [mirror]
        inputs = outputs
    core, hidden, latent = inputs // ears, model["hidden"], model["latent"]
    if ears == 2:
        down.append(nn.Conv2d(inputs, core, 1))
        up.insert(0, nn.Conv2d(core, inputs, 1))
    features = core * size[0] * size[1]
    expand = [nn.Linear(hidden, features), nn.ReLU(), nn.Unflatten(1, (core, *size))]
    parts = {
        "encoder": nn.Sequential(*down, nn.Flatten()),
        "posterior": nn.Linear(features, 2 * latent),
        "hidden": nn.Sequential(nn.Linear(latent, hidden), nn.ReLU()),
        "decoder": nn.Sequential(*expand, *up),
    }
    if planes["kind"] == "relative" and model["dense_output"] == "filter":
        parts["direct"] = nn.Linear(hidden, ears * (planes["bins"] + 1))
    return nn.ModuleDict(parts), multiply_adds


def torch_step(job: Job, config: dict[str, Any], layout: Any) -> tuple[float, int]:
    """The median seconds of a step on data that is ready, and the number of weights."""
    network = build_network(config, job.ears)[0].to(memory_format=layout)
    optimiser = torch.optim.Adam(network.parameters(), 1e-4, weight_decay=1e-5, fused=True)
    batch, bins = config["training"]["batch"], config["representation"]["bins"]
    cells = torch.rand(bins, config["representation"]["frames"])
    target = torch.randn(batch, 2 * job.ears, *cells.shape) * cells
    target = target.contiguous(memory_format=layout)
    times = []
    for _ in range(job.peer_steps):
        began = time.perf_counter()
        mean, log_variance = network.posterior(network.encoder(target)).chunk(2, 1)
        log_variance = log_variance.clamp(-20, 10)
        hidden = network.hidden(mean + (log_variance / 2).exp() * torch.randn_like(mean))
        planes = network.decoder(hidden)
        if "direct" in network:
            gains, delays = network.direct(hidden).view(batch, -1, bins + 1, 1).split(bins, 2)
            offsets = torch.cat([gains, delays.expand_as(gains)], 2).view(batch, -1, bins, 1)
            planes = planes + offsets
        planes = planes.tanh() if config["representation"]["kind"] == "polar" else planes * cells
        error = torch.nn.functional.mse_loss(planes, target, reduction="sum")
        kl = (mean * mean + log_variance.exp() - log_variance - 1).sum() / 2
        optimiser.zero_grad()
        ((error + kl) / batch).backward()
        optimiser.step()
        times.append(time.perf_counter() - began)
    # The first step also chooses kernels and allocates.
    return statistics.median(times[1:]), sum(tensor.numel() for tensor in network.parameters())


def peak_gflops() -> float:
    """The best rate of a large single-precision matrix product, in NumPy or in PyTorch."""
    size = 3072
    matrix = np.random.default_rng(1).random((size, size), np.float32)
    times = []
    for operand in [matrix] * 4 + [torch.from_numpy(matrix)] * 4:
        began = time.perf_counter()
        _ = operand @ operand
        times.append(time.perf_counter() - began)
    return 2e-9 * size**3 / min(times)


def main() -> None:
    job = JOBS[sys.argv[1]]
    config = read_config(job.config)
    layouts = {"pytorch": torch.contiguous_format, "pytorch_channels_last": torch.channels_last}
    times: dict[str, list[float]] = {name: [] for name in ("pinna", *layouts)}
    with tempfile.TemporaryDirectory() as scratch:
        for index in range(ROUNDS):
            ours = pinna_step(job, Path(scratch) / str(index))
            times["pinna"].append(ours.step_s)
            torch.set_num_threads(ours.threads)
            for name, layout in layouts.items():
                seconds, theirs = torch_step(job, config, layout)
                if theirs != ours.weights:
                    raise SystemExit(f"the networks have {ours.weights} and {theirs} weights")
                times[name].append(seconds)
    step_ms = {name: round(1e3 * statistics.median(found), 2) for name, found in times.items()}
    gflop = 2e-9 * config["training"]["batch"] * build_network(config, job.ears)[1]
    peak = peak_gflops()
    result = {
        "processor": processor(),
        "step_ms": step_ms,
        "threads": ours.threads,
        "weights": ours.weights,
        "peak_mib": ours.peak_mib,
        "matrix_product_peak_gflops": round(peak),
        "share_of_peak": round(1e3 * gflop / step_ms["pinna"] / peak, 2),
        "speedup": round(min(step_ms[name] for name in layouts) / step_ms["pinna"], 2),
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main()

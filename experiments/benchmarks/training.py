"""Times a training step of the quickstart's stereo network against the same network in PyTorch."""

import importlib
import json
import statistics
import subprocess
import tempfile
import time
import tomllib
from pathlib import Path
from typing import Any

from common import REPOSITORY, device_flags, program

STEPS = 500
ROUNDS = 3
# Loaded by name, so that checking this file's types does not need PyTorch.
torch: Any = importlib.import_module("torch")


def pinna_step(run: Path) -> tuple[float, int, int]:
    """Seconds a step over a whole stage, its threads, and the network's number of weights."""
    settings = {"models": "stereo", "data.max_directions": 60, "training.stereo_steps": STEPS}
    settings |= {"training.mono_steps": 50, "training.parallel_steps": 1}
    settings |= {"evaluation.perceptual_directions": 1}
    overrides = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    command = [program(), "run", "quickstart", "--out", str(run), *overrides, *device_flags()]
    subprocess.run(command, check=True, capture_output=True)
    manifest = json.loads((run / "manifest.json").read_text())
    stored = (run / "checkpoints" / "stereo.safetensors").read_bytes()
    header = json.loads(stored[8 : 8 + int.from_bytes(stored[:8], "little")])
    spans = [entry["data_offsets"] for name, entry in header.items() if name.startswith("network.")]
    weights = sum(end - start for start, end in spans) // 4
    return manifest["stages"]["stereo"]["seconds"] / STEPS, manifest["threads"], weights


def stereo_network(config: dict[str, Any]) -> Any:
    nn, model, planes = torch.nn, config["model"], config["representation"]
    size, inputs = [planes["bins"], planes["frames"]], 4
    down: list[Any] = []
    up: list[Any] = []
    for channels, kernel, stride in zip(
        model["channels"], model["kernels"], model["strides"], strict=True
    ):
        left_over = [(side - kernel) % stride for side in size]
        size = [(side - kernel) // stride + 1 for side in size]
        down += [nn.Conv2d(inputs, 2 * channels, kernel, stride), nn.ReLU(inplace=True)]
        mirror = nn.ConvTranspose2d(2 * channels, inputs, kernel, stride, output_padding=left_over)
        up = [mirror, nn.ReLU(inplace=True), *up] if up else [mirror]
        inputs = 2 * channels
    core, hidden, latent = inputs // 2, model["hidden"], model["latent"]
    features = core * size[0] * size[1]
    expand = [nn.Linear(hidden, features), nn.ReLU(), nn.Unflatten(1, (core, *size))]
    parts = {
        "encoder": nn.Sequential(*down, nn.Conv2d(inputs, core, 1), nn.Flatten()),
        "posterior": nn.Linear(features, 2 * latent),
        "hidden": nn.Sequential(nn.Linear(latent, hidden), nn.ReLU()),
        "decoder": nn.Sequential(*expand, nn.Conv2d(core, inputs, 1), *up),
    }
    if model["dense_output"] == "filter":
        parts["direct"] = nn.Linear(hidden, 2 * (planes["bins"] + 1))
    return nn.ModuleDict(parts)


def torch_step(config: dict[str, Any], layout: Any) -> tuple[float, int]:
    """The median seconds of a step on data that is ready, and the number of weights."""
    network = stereo_network(config).to(memory_format=layout)
    optimiser = torch.optim.Adam(network.parameters(), 1e-4, weight_decay=1e-5, fused=True)
    batch, bins = config["training"]["batch"], config["representation"]["bins"]
    cells = torch.rand(bins, config["representation"]["frames"])
    target = (torch.randn(batch, 4, *cells.shape) * cells).contiguous(memory_format=layout)
    times = []
    for _ in range(STEPS // 2):
        began = time.perf_counter()
        mean, log_variance = network.posterior(network.encoder(target)).chunk(2, 1)
        log_variance = log_variance.clamp(-20, 10)
        hidden = network.hidden(mean + (log_variance / 2).exp() * torch.randn_like(mean))
        planes = network.decoder(hidden)
        if "direct" in network:
            gains, delays = network.direct(hidden).view(batch, 2, bins + 1, 1).split(bins, 2)
            planes = planes + torch.cat([gains, delays.expand_as(gains)], 2).view(batch, 4, bins, 1)
        error = torch.nn.functional.mse_loss(planes * cells, target, reduction="sum")
        kl = (mean * mean + log_variance.exp() - log_variance - 1).sum() / 2
        optimiser.zero_grad()
        ((error + kl) / batch).backward()
        optimiser.step()
        times.append(time.perf_counter() - began)
    return statistics.median(times), sum(tensor.numel() for tensor in network.parameters())


def main() -> None:
    config = tomllib.loads((REPOSITORY / "configs" / "quickstart.toml").read_text())
    layouts = {"pytorch": torch.contiguous_format, "pytorch_channels_last": torch.channels_last}
    times: dict[str, list[float]] = {name: [] for name in ("pinna", *layouts)}
    with tempfile.TemporaryDirectory() as scratch:
        for index in range(ROUNDS):
            seconds, threads, weights = pinna_step(Path(scratch) / str(index))
            times["pinna"].append(seconds)
            torch.set_num_threads(threads)
            for name, layout in layouts.items():
                seconds, theirs = torch_step(config, layout)
                if theirs != weights:
                    raise SystemExit(f"the networks differ: {weights} weights against {theirs}")
                times[name].append(seconds)
    step_ms = {name: round(1e3 * statistics.median(found), 2) for name, found in times.items()}
    speedup = round(min(step_ms[name] for name in layouts) / step_ms["pinna"], 2)
    result = {"step_ms": step_ms, "threads": threads, "weights": weights, "speedup": speedup}
    print(json.dumps(result))


if __name__ == "__main__":
    main()

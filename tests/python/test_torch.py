"""What needs PyTorch. `tests/python/run --torch` installs it."""

import runpy
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal
from support import EXAMPLES, RATE, kill_while_training, noise, python

import pinna

torch = pytest.importorskip("torch")


def test_cpu_tensors_are_taken():
    tensor = torch.tensor(noise(0.1)).bfloat16().requires_grad_()
    wanted = pinna.render(tensor.detach().float().numpy(), RATE, at=(30, 0))
    assert_array_equal(pinna.render(tensor, RATE, at=torch.tensor([30, 0])), wanted)
    with pytest.raises(TypeError, match="cpu"):
        pinna.render(torch.empty(9, device="meta"), RATE, at=(0, 0))


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_a_data_loader_with_workers_gives_the_data_sets_clips(start):
    dataset = pinna.Dataset("smoke")
    loader = torch.utils.data.DataLoader(
        dataset, 8, num_workers=2, multiprocessing_context=start, timeout=60
    )
    assert_array_equal(
        torch.cat([batch["clip"] for batch in loader]), [item["clip"] for item in dataset]
    )


def test_the_example_halves_the_mean_clips_lsd_and_resumes_exactly():
    assert len((EXAMPLES / "vae.py").read_text().splitlines()) < 100
    call = [
        EXAMPLES / "vae.py",
        "run",
        EXAMPLES / "vae.toml",
        "--set=training.checkpoint_seconds=1",
    ]
    python(*call, "--out", "whole")
    metrics = pinna.Run("whole").metrics
    for split in ("test", "generated"):
        assert metrics["torch-vae"][split]["lsd_db"] < metrics["mean"][split]["lsd_db"] / 2
    kill_while_training([*call, "--out", "killed"], "killed", "torch-vae")
    python(*call, "--out", "killed", "--resume")
    for name in ("metrics.json", "losses.csv"):
        assert Path("killed", name).read_bytes() == Path("whole", name).read_bytes()


def test_the_filter_models_weights_decode_in_pytorch_as_in_pinna():
    settings = {"models": "filter", "training.filter_steps": 500}
    run = pinna.run("smoke", "run", settings=settings, quiet=True)
    example = runpy.run_path(str(EXAMPLES / "filter_weights.py"))
    # What is left comes from cutting Pinna's filters to a finite length.
    assert example["difference_db"](run) < 0.1
    example["Stack"].forward = lambda stack, latents: 0
    assert example["difference_db"](run) > 0.3

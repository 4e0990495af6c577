"""Ctrl-C during a run."""

import signal
import subprocess
import time

from common import REPOSITORY, program


def test_ctrl_c_gives_a_command_that_finishes_the_run(tmp_path):
    words = [program(), "run", REPOSITORY / "tests/cli/tiny.toml", "--out", "my run"]
    child = subprocess.Popen(
        [*words, "--set", "training.stereo_steps=1500"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        # A test that was started in a shell's background would pass on that it ignores Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not (tmp_path / "my run/checkpoints/stereo.safetensors").exists():
        assert child.poll() is None
        time.sleep(0.01)
    child.send_signal(signal.SIGINT)
    said = child.communicate()[1]
    assert child.returncode == -signal.SIGINT and not (tmp_path / "my run/metrics.json").exists()

    refused = subprocess.run([program(), "run", "my run"], cwd=tmp_path, capture_output=True)
    assert refused.returncode == 2 and b"--resume" in refused.stderr
    command = said.strip().splitlines()[-1].partition("pinna ")[2]
    subprocess.run(["sh", "-c", f'"$0" {command}', program()], cwd=tmp_path, check=True)
    assert (tmp_path / "my run/metrics.json").exists() and not (tmp_path / "runs").exists()

"""A sweep on a real Slurm of one node, which this test starts on 127.0.0.1. It needs root."""

import json
import os
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

from common import program

CONFIG = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={home}/munge.socket,cred_expire=5
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=localhost Default=YES
"""
# Slurm binds to the address of the host's name, so each daemon gets `localhost` for a name.
AS_LOCALHOST = ["unshare", "--uts", "sh", "-c", 'hostname localhost && exec "$@"', "-"]


def wait_for(condition, seconds=120):
    for _ in range(20 * seconds):
        if found := condition():
            return found
        time.sleep(0.05)
    raise TimeoutError


def ask(*words):
    return subprocess.run(words, capture_output=True, text=True).stdout.strip()


@pytest.fixture
def slurm(monkeypatch):
    assert shutil.which("slurmctld") and os.geteuid() == 0, (
        "install slurm-wlm, and run this as root"
    )
    with tempfile.TemporaryDirectory() as home, socket.socket() as one, socket.socket() as two:
        os.chmod(home, 0o755)
        ports = [each.bind(("127.0.0.1", 0)) or each.getsockname()[1] for each in (one, two)]
        one.close(), two.close()
        Path(home, "slurm.conf").write_text(CONFIG.format(home=home, ports=ports))
        Path(home, "munge.key").touch(0o600)
        Path(home, "munge.key").write_bytes(os.urandom(128))
        monkeypatch.setenv("SLURM_CONF", f"{home}/slurm.conf")
        files = [f"--{kind}-file={home}/munge.{kind}" for kind in ("key", "pid", "seed")]
        daemons = [subprocess.Popen(["munged", "-F", f"--socket={home}/munge.socket", *files])]
        try:
            wait_for(Path(home, "munge.socket").exists, 20)
            daemons += [
                subprocess.Popen([*AS_LOCALHOST, name, "-D"]) for name in ("slurmctld", "slurmd")
            ]
            wait_for(lambda: ask("sinfo", "-h", "-o", "%T") == "idle", 30)
            rows = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()]
            listening = {row[1] for row in rows if row[3] == "0A"}
            assert {f"0100007F:{port:04X}" for port in ports} <= listening
            yield
            ask("scancel", "--user=root")
        finally:
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait()


def test_a_sweep_with_a_requeued_job_gives_the_local_results(slurm, folder):
    odd = "$(touch made); `touch made` %j '\""
    shutil.copy(folder / "sound.wav", folder / f"{odd}.wav")
    base = [
        "sweep",
        "tiny.toml",
        "--set",
        f"data.source={odd}.wav",
        "--set",
        "training.stereo_steps=1500",
    ]
    base += ["--grid", "model.latent=2,4", "--seeds", "1,2", "--json"]

    def sweep(*flags, code=0):
        done = subprocess.run([program(), *base, *flags], cwd=folder, stdout=subprocess.PIPE)
        assert done.returncode == code
        return json.loads(done.stdout)

    on_slurm, out = ["--executor", "slurm", "--out", odd, "--sbatch=--time=10"], folder / odd
    first = sweep(*on_slurm, "--no-wait")["runs"][0]
    assert first["state"] in ("pending", "running")
    wait_for((out / first["name"] / "checkpoints/stereo.safetensors").exists)
    subprocess.run(["scontrol", "requeue", first["job"]], check=True)
    assert not (out / first["name"] / "metrics.json").exists()

    # This finds all four in the queue, and only waits.
    found, local = sweep(*on_slurm), sweep("--out", "local")
    assert [run["job"] for run in found["runs"]] == [first["job"][:-1] + task for task in "1234"]
    assert json.loads((out / first["name"] / "manifest.json").read_text())["resumed_from_step"] > 0
    for name in ["comparison.csv", *(f"{run['name']}/metrics.json" for run in local["runs"])]:
        assert (out / name).read_text() == (folder / "local" / name).read_text()
    assert not list(folder.rglob("made"))

    base += ["--set", "training.learning_rate=1e30", "--grid", "model.latent=2"]
    failed = sweep("--executor", "slurm", code=1)["runs"]
    assert [(run["state"], "not finite" in run["error"]) for run in failed] == [
        ("failed", True)
    ] * 2

"""A good file of every kind that Pinna reads."""

import shutil

import numpy as np
import pytest

from common import KEMAR, REPOSITORY, pinna, read_wav, write_subset, write_wav
from samples import RATE, write_noise, write_people, write_ratings, write_room

ITEM = "[[item]]\nname = 'noise'\nfile = 'sound.wav'\n"
TEXTS = {
    "path.csv": "time,azimuth,elevation\n0,90,0\n1.5,-30.5,20\n",
    "head.csv": "time,yaw\n0,0\n1.5,40.5\n",
    "latent.csv": "time,z0,z1,z2,z3\n0,0,0.5,0,1\n0.5,1,0,-1,0\n",
    "index.csv": "file,azimuth,elevation\nears.wav,0,0\nears.wav,90.5,0\n",
    "filters.txt": "Preamp: -3 dB\nFilter 1: ON PK Fc 1000 Hz Gain 2.5 dB Q 1.4\n",
    "curve.csv": "frequency,level\n"
    + "".join(f"{20 * 2 ** (n / 4):.1f},{n % 5}.5\n" for n in range(41)),
    "body.csv": "head_width\n15.2\n",
    "scores.csv": "condition,score\n" + "".join(f"c{n},{n}.5\n" for n in range(6)),
    "scene.toml": "[[source]]\naudio = 'sound.wav'\nat = [30, 0]\n",
    "test.toml": f"kind = 'paired'\n{ITEM}[[condition]]\nname = 'a'\n"
    "[[condition]]\nname = 'b'\ncrossfeed = 'bs2b'\n",
    "tiny.toml": (REPOSITORY / "tests/cli/tiny.toml").read_text(),
    "recording.toml": "models = ['recording']\ndata.max_directions = 20\n"
    "training.recording_steps = 150\nevaluation.perceptual_directions = 1\n[recording]\n"
    "hidden = 32\nbatch = 32\ndiscriminant_examples = 100\nscored_clips = 4\n",
    "people.toml": "models = ['subject']\n[training]\nsubject_steps = 5\n[subject]\nhidden = 16\n",
}


@pytest.fixture(scope="session")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    for name, text in TEXTS.items():
        (folder / name).write_text(text)
    write_noise(folder / "sound.wav", 2)
    write_room(folder / "response.wav", 1)
    write_room(folder / "ears.wav", 0.5, channels=2)
    write_wav(folder / "impulse.wav", np.eye(RATE // 4, 1, -100), RATE)
    write_ratings(folder / "ratings.csv", 4)
    write_people(folder / "people", 5)
    write_subset(KEMAR, np.arange(0, 710, 9), folder / "ears.sofa")
    pinna("measure", "signal", "sweep", "--duration", "1", "-o", folder / "played.wav")
    write_wav(folder / "heard.wav", np.roll(read_wav(folder / "played.wav")[0], 500) / 2, RATE)
    pinna("run", folder / "tiny.toml", "--out", folder / "run")
    people = f"data.subjects={folder / 'people'}"
    pinna("run", folder / "people.toml", "--set", people, "--out", folder / "people-run")
    return folder


@pytest.fixture
def folder(originals, tmp_path):
    return shutil.copytree(originals, tmp_path / "work")

import pytest

import pinna


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "ignore::pinna.PinnaWarning")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="session")
def smoke(tmp_path_factory):
    return pinna.run("smoke", tmp_path_factory.mktemp("runs") / "smoke", quiet=True)

"""Each kind of listening test from start to end, taken by a script and not by a person."""

import csv
import json

import numpy as np
import pytest
from hearing import heard, pitch_hz, so_far
from playwright.sync_api import expect
from scipy import signal

from common import click_level_db, pinna, write_wav

PITCHES = {"hidden-low": 400, "hidden-high": 900}
SETTINGS = {
    "paired": "repeats = 2",
    "scales": "repeats = 2\n[[attribute]]\nname = '<b>timbre'\n[[attribute]]\nname = 'space'",
    "annoyance": "repeats = 2",
    "mushra": "repeats = 2\nreference = 'hidden-high'\nanchors_hz = []",
    "abx": "repeats = 2\nreference = 'hidden-high'",
    "localisation": "",
}


def write_test(folder, kind):
    text = f"title = '<i>Tones'\nkind = '{kind}'\nfade_s = 0.1\n{SETTINGS[kind]}\n"
    for item in ("hidden-one", "hidden-two"):
        text += f"[[item]]\nname = '{item}'\ndirection = [40, 0]\n"
        for name, hz in PITCHES.items():
            tone = 0.1 * np.sin(2 * np.pi * hz * np.arange(3 * 48_000) / 48_000)
            write_wav(folder / f"{name}.wav", tone, 48_000)
            text += f"[[item.stimulus]]\ncondition = '{name}'\nfile = '{name}.wav'\n"
    (folder / "test.toml").write_text(text)


def is_high(page, key):
    page.keyboard.press(key)
    heard(page, 0.2)
    return abs(pitch_hz(*heard(page, 0.1)) - PITCHES["hidden-high"]) < 50


def answer_by_ear(page, kind):
    """Favours the higher tone, and uses the keyboard alone."""
    if kind == "localisation":
        page.keyboard.type("40" if is_high(page, "p") else "140")
    elif kind in ("paired", "abx"):
        highs = [is_high(page, key) for key in ("abx" if kind == "abx" else "ab")]
        page.keyboard.press("1" if highs[0] == (highs[2] if kind == "abx" else True) else "2")
    else:
        assert kind != "mushra" or is_high(page, "r")
        for key in "ab":
            keys = (["5", "4"], ["1", "2"]) if kind == "scales" else (["End"], ["ArrowLeft"])
            for pressed in keys[not is_high(page, key)]:
                page.keyboard.press(pressed)


@pytest.mark.parametrize("kind", SETTINGS)
def test_a_whole_test_survives_a_reload_and_a_kill(tmp_path, page, serve, kind):
    write_test(tmp_path, kind)
    server, seen = serve(tmp_path, "listen", "serve", "test.toml"), []
    page.on("request", lambda request: seen.append(request.url))
    page.goto(server.address)
    expect(page.locator("h1")).to_have_text("<i>Tones")
    page.keyboard.press("Enter")
    for trial in range(5):
        if trial == 2:
            expect(page.locator("#place")).to_have_attribute("data-trial", "2")
            page.reload()
        expect(page.locator("#place")).to_have_attribute("data-trial", str(trial))
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_have_text("Listen to every sound first.")
        answer_by_ear(page, kind)
        seen.append(page.content())
        if trial == 3:
            server.kill()
        page.keyboard.press("Enter")
        if trial == 3:
            expect(page.get_by_role("alert")).to_contain_text("cannot be reached")
            server.start()
    expect(page.locator("h2")).to_have_text("Thank you")
    page.errors[:] = [error for error in page.errors if "ERR_CONNECTION" not in error]

    # An answer that is sent again changes nothing.
    again = {"values": [0], "level_db": 0, "seconds": 0}
    assert json.loads(server.call("/api/listeners/1/trials/3", again)[1])["trial"] == 5
    seen += [server.call(path)[1].decode() for path in ("/api/test", "/api/listeners/1")]
    assert not any("hidden-" in text for text in seen)
    rows = list(csv.DictReader(pinna("listen", "export", tmp_path / "test.toml").splitlines()))
    each = {"scales": 4, "annoyance": 2, "mushra": 2}.get(kind, 1)
    assert sorted(row["page"] for row in rows) == sorted("1234" * each)
    report = tmp_path / "report.html"
    found = json.loads(pinna("listen", "analyse", tmp_path / "test.toml", "--json", "-o", report))
    assert "<b>" not in report.read_text() and "<i>" not in report.read_text()
    if kind == "paired":
        assert {row["choice"] for row in rows} == {"hidden-high"} and found["kendall_u"] == 1
    elif kind == "abx":
        assert found["conditions"][0]["p"] == pytest.approx(1 / 16)
    else:
        means = {"scales": [1, 5], "localisation": [100, 0]}.get(kind, [49, 100])
        assert [entry["mean"] for entry in found["conditions"]] == pytest.approx(means, abs=1e-5)


def test_a_switch_fades_out_and_then_in_and_the_sound_loops(tmp_path, page, serve):
    write_test(tmp_path, "abx")
    page.goto(serve(tmp_path, "listen", "serve", "test.toml").address)
    page.get_by_text("Start as a new listener").click()
    page.get_by_role("button", name="A", exact=True).click()
    heard(page, 0.4)
    page.evaluate("heard.length = 0")
    for key in "bxab":
        page.wait_for_timeout(200)
        page.keyboard.press(key)
    page.wait_for_timeout(300)
    sound, rate = so_far(page)
    envelope = np.abs(signal.hilbert(sound[:, 0]))[rate // 20 : -rate // 20]
    low = np.flatnonzero(envelope < 0.5 * np.median(envelope))
    dips = np.split(low, np.flatnonzero(np.diff(low) > rate // 50) + 1)
    # Raised cosines of 5 ms out and 5 ms in stay under half for 5 ms, and meet at silence.
    assert [round(1000 * len(dip) / rate) for dip in dips] == [5] * 4
    assert all(envelope[dip].min() < 0.05 * np.median(envelope) for dip in dips)
    assert click_level_db(sound, rate) < -50
    assert np.std(heard(page, 3)[0][-rate // 2 :]) > 0.005


def test_other_hosts_and_origins_are_refused(tmp_path, serve):
    write_test(tmp_path, "paired")
    server = serve(tmp_path, "listen", "serve", "test.toml")
    for headers in (
        {"Host": "example.test"},
        {"Origin": "http://example.test"},
        {"Origin": "null"},
    ):
        assert server.call("/api/listeners", {}, **headers)[0] == 403
        assert server.call("/", **headers)[0] == 403
    assert not list(tmp_path.glob("test-results/listener*"))
    assert server.call("/api/listeners", {}, Origin=server.address.rstrip("/"))[0] == 200

"""Each of the studio's views, by what it plays, shows and writes."""

import json
import re
import shlex
import shutil
import socket
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from hearing import drag, heard, pitch_hz, so_far, wait_until, write_tone
from playwright.sync_api import expect

from common import KEMAR, REPOSITORY, click_level_db, ild_db, pinna, program, read_sofa, read_wav
from samples import write_noise, write_people

MARKUP = "<img src=x onerror=alert(1)>'"
expect.set_options(timeout=60_000)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "work").mkdir()
    write_tone(tmp_path / "work" / "tone.wav", 500, 10)
    return tmp_path / "work"


@pytest.fixture
def studio(folder, serve):
    return serve(folder, "studio")


@pytest.fixture(scope="session")
def smoke(tmp_path_factory):
    run = tmp_path_factory.mktemp("smoke") / "run"
    pinna("run", "smoke", "--out", run)
    return run


def card(page, title):
    return page.get_by_role("region", name=title, exact=True)


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


def repeat(scope, folder):
    """Runs the commands that a card shows."""
    for line in scope.locator(".command pre").inner_text().splitlines():
        subprocess.run([program(), *shlex.split(line)[1:]], cwd=folder, check=True)


def download(page, link):
    with page.expect_download() as started:
        link.click()
    return Path(started.value.path())


def test_hrtf(page, studio, tmp_path):
    page.goto(studio.address)
    expect(card(page, "Diagnosis")).to_contain_text("710")
    expect(page.locator("#cues")).to_contain_text("nearest measurement is at 50°, 10°")
    press(page, "Play")
    sound = heard(page, 1)[0]
    assert ild_db(sound) > 6 and np.abs(sound).max() < 0.25
    # The sphere's middle faces the viewer, who starts at 30, 20.
    page.locator("canvas.sphere").click()
    expect(page.locator("#cues")).to_contain_text("at 30°, 20°")
    page.get_by_label("vbap").check()
    expect(card(page, "Both ears' response")).to_contain_text("Right, vbap")
    expect(card(page, "Maps").locator("img")).to_have_count(3)

    pinna("hrtf", "process", KEMAR, "--swap-ears", "-o", tmp_path / f"{MARKUP}.sofa")
    page.locator("input[type=file]").set_input_files(tmp_path / f"{MARKUP}.sofa")
    expect(card(page, "Diagnosis")).to_contain_text("mirror-azimuth")
    expect(page.locator("#cues")).to_contain_text("ITD -2")
    assert page.locator("img[src=x]").count() == 0
    repeat(card(page, "Diagnosis"), studio.folder)


def test_render(page, studio):
    page.goto(studio.address + "#render")
    page.get_by_label("Sound", exact=True).select_option("tone.wav")
    press(page, "Play")
    assert ild_db(heard(page, 0.5)[0][-8000:]) > 2
    page.evaluate("heard.length = 0")
    drag(
        page,
        page.locator(".compass"),
        [(0.5 - 0.3 * np.cos(a), 0.5 - 0.4 * np.sin(a)) for a in np.linspace(0, np.pi, 30)],
    )
    page.wait_for_timeout(400)
    sound, rate = so_far(page)
    assert ild_db(sound[-8000:]) < -2 and click_level_db(sound, rate) < -70
    press(page, "Original")
    assert abs(ild_db(heard(page, 0.5)[0][-8000:])) < 0.01

    press(page, "Render the path")
    saved = read_wav(download(page, page.get_by_role("link", name="rendered.wav")))[0]
    assert ild_db(saved[:48_000]) > 2 and ild_db(saved[-48_000:]) < -2
    press(page, "Save the clips")
    expect(card(page, "Save a data set")).to_contain_text("Wrote")
    assert len(list((studio.folder / "studio-output" / "dataset").rglob("*.wav"))) == 13


def test_render_in_a_room(page, studio, tmp_path):
    page.goto(studio.address + "#render")
    page.get_by_label("Sound", exact=True).select_option("tone.wav")
    # The studio's late part is that of a source ahead, so there the command gives the same room.
    page.get_by_label("Azimuth (°)", exact=True).fill("0")
    press(page, "Play")
    dry = heard(page, 1)[0][-8000:]
    page.get_by_label("Room", exact=True).select_option("studio")
    expect(card(page, "Move the source")).to_contain_text("--room studio")
    page.wait_for_timeout(500)
    wet = heard(page, 0.5)[0][-8000:]
    levels = []
    for flags in ([], ["--room", "studio"]):
        output = tmp_path / f"{len(flags)}.wav"
        pinna("render", studio.folder / "tone.wav", "--at", "0,0", *flags, "-o", output)
        levels.append(np.std(read_wav(output)[0][96_000:104_000], axis=0))
    # It plays a room at half the gain.
    expected = 0.5 * levels[1] / levels[0]
    assert np.std(wet, axis=0) / np.std(dry, axis=0) == pytest.approx(expected, rel=0.05)
    page.evaluate("heard.length = 0")
    path = [(0.5 - 0.3 * np.cos(a), 0.5 - 0.4 * np.sin(a)) for a in np.linspace(0, np.pi, 30)]
    drag(page, page.locator(".compass"), path)
    page.wait_for_timeout(400)
    sound, rate = so_far(page)
    assert abs(ild_db(sound[-8000:]) - ild_db(wet)) > 1 and click_level_db(sound, rate) < -70

    press(page, "Render this place")
    saved = read_wav(download(page, page.get_by_role("link", name="rendered.wav")))[0]
    assert len(saved) > len(read_wav(studio.folder / "tone.wav")[0]) + 12_000


def test_recording(page, studio, tmp_path):
    write_noise(tmp_path / "dry.wav", 3, channels=1)
    pinna("render", tmp_path / "dry.wav", "--at", "120,0", "-o", tmp_path / "behind.wav")
    page.goto(studio.address + "#recording")
    answer = page.locator("#found")
    expect(answer).to_contain_text(re.compile(r"Azimuth [345]\d°"))
    page.locator("input[type=file]").set_input_files(tmp_path / "behind.wav")
    expect(answer).to_contain_text(re.compile(r"Azimuth 1[0-3]\d°"))
    press(page, "Play")
    original = ild_db(heard(page, 0.5)[0][-8000:])
    assert abs(original - ild_db(read_wav(tmp_path / "behind.wav")[0])) < 1
    drag(page, page.locator(".compass"), [(x, 0.5) for x in np.linspace(0.2, 0.8, 20)])
    assert ild_db(heard(page, 0.8)[0][-8000:]) < -8
    press(page, "Original")
    assert abs(ild_db(heard(page, 0.5)[0][-8000:]) - original) < 1
    press(page, "Save this move")
    assert ild_db(read_wav(download(page, page.get_by_role("link", name="moved.wav")))[0]) < -8

    page.get_by_label("Recording", exact=True).select_option("tone.wav")
    expect(card(page, "Find the source")).to_contain_text("two channels")
    expect(card(page, "Move the source")).to_be_hidden()
    page.errors[:] = [error for error in page.errors if "422" not in error]


def test_runs_stop_resume_and_outlive_their_page(page, studio, smoke):
    shutil.copytree(smoke, studio.folder / MARKUP)
    page.goto(studio.address + "#runs")
    page.get_by_label("Name").fill("mine")
    press(page, "Start")
    expect(card(page, "Losses").locator(".u-legend")).to_contain_text("mono")
    press(page, "Stop")
    press(page, "Resume")
    expect(card(page, "Runs")).to_contain_text("Running")
    page.goto("about:blank")
    time.sleep(1)
    page.goto(studio.address + "#runs")
    expect(page.get_by_role("link", name="Report")).to_have_count(2)
    metrics = json.loads((studio.folder / "runs/mine/metrics.json").read_text())
    assert metrics == json.loads((smoke / "metrics.json").read_text())
    lsd_db = metrics["models"]["stereo"]["generated"]["lsd_db"]
    for name in (MARKUP, "runs/mine"):
        row = card(page, "Comparison").get_by_role("row", name=f"{name} stereo")
        expect(row).to_contain_text(f"{lsd_db:.2f}")


def test_latent(page, studio, smoke):
    shutil.copytree(smoke, studio.folder / "run")
    page.goto(studio.address + "#latent")
    expect(page.locator("#nearest")).to_contain_text("nearest clip")
    expect(card(page, "Latent space").locator("canvas")).to_have_count(2)
    press(page, "Play")
    decoded = ild_db(heard(page, 1.2)[0])
    press(page, "Nearest clip")
    heard(page, 0.2)
    assert decoded > 3 and abs(decoded - ild_db(heard(page, 1.2)[0])) < 3
    press(page, "Decoded")
    drag(page, page.locator(".u-over").first, [(x, 0.5) for x in np.linspace(0.1, 0.9, 20)])
    press(page, "Export the path")
    path = np.loadtxt(
        download(page, page.get_by_role("link", name="latent-path")), delimiter=",", skiprows=1
    )
    made = read_wav(download(page, page.get_by_role("link", name="generated.wav")))[0]
    assert path.shape[1] == 9 and ild_db(made[:2400]) * ild_db(made[-24_000:]) < -10
    page.get_by_label("z0").press("Home")
    at_home = ild_db(heard(page, 0.8)[0][-20_000:])
    page.get_by_label("z0").press("End")
    assert at_home * ild_db(heard(page, 0.8)[0][-20_000:]) < -10

    for model, dimensions in (("filter", 8), ("stereo", 4)):
        for value in (-1e5, -30, 30, 1e5, 1e30):
            wild = {"run": "run", "model": model, "latent": [value] * dimensions}
            status, body = studio.call("/api/latent/decode", wild)
            assert status in (200, 422)
            if status == 200:
                assert np.sum(np.square(json.loads(body)["decoded"]["taps"]), axis=1).max() < 2.01


def test_latent_with_a_sound_space(page, studio):
    config = REPOSITORY / "tests/cli/generative.toml"
    pinna("run", config, "--out", studio.folder / "run")
    page.goto(studio.address + "#latent")
    expect(card(page, "Sound space").locator("canvas")).to_have_count(1)
    expect(card(page, "Direction space").locator("canvas")).to_have_count(2)
    press(page, "Play")
    for name in ("pluck", "bell"):
        dry, placed = studio.folder / f"run/inputs/sounds/{name}.wav", studio.folder / "true.wav"
        pinna("render", dry, "--at", "45,0", "-o", placed)
        page.get_by_label("Learnt sound").select_option(name)
        expect(card(page, "What you hear")).to_contain_text(f"--sound {name}")
        heard(page, 0.8)
        sound, rate = heard(page, 1.0)
        true, true_rate = read_wav(placed)
        # The model learns the first third of a second.
        wanted_hz = np.argmax(np.abs(np.fft.rfft(true[: true_rate // 3, 0], true_rate)))
        assert pitch_hz(sound, rate) == pytest.approx(wanted_hz, rel=0.03)
        assert ild_db(sound) > 1
    place = page.locator("#nearest").inner_text()
    drag(page, card(page, "Sound space").locator(".u-over"), [(0.2, 0.5), (0.4, 0.5), (0.6, 0.5)])
    press(page, "Draw a new sound")
    expect(page.get_by_label("Learnt sound")).to_have_value("")
    assert heard(page, 1.0)[0].any() and page.locator("#nearest").inner_text() == place
    task = {"task": "generate", "run": "run", "model": "generative", "at": [0, 0]}
    assert studio.call("/api/jobs/command", task | {"sound": "../outside.wav"})[0] == 403


def test_player(page, studio):
    song = studio.folder / "song.wav"
    write_tone(song, 300, 600, then_hz=800, gains=(1, 0), rate=44_100)
    page.goto(studio.address + "#player")
    page.get_by_label("Match loudness").uncheck()
    began = page.evaluate("performance.now()")
    page.get_by_label("Song").select_option("song.wav")
    wait_until(page, "heard.some((block) => block[1].some((x) => Math.abs(x) > 0.01))")
    assert page.evaluate("heard.find((block) => block[1].some((x) => x))[0]") - began < 1000
    heard(page, 0.2)
    original = heard(page, 0.3)[0]
    press(page, "bs2b")
    page.wait_for_timeout(1500)
    sound, rate = so_far(page)
    assert not original[:, 1].any() and 4 < ild_db(sound[-8000:]) < 6
    assert click_level_db(sound, rate) < -70

    band = page.get_by_role("button", name=re.compile("^Band 2"))
    for key in ["ArrowRight", "ArrowRight", *["ArrowDown"] * 6]:
        band.press(key)
    expect(card(page, "Player")).to_contain_text("--band 2:-6.0,315,2.00")
    level_db = 20 * np.log10(np.std(heard(page, 0.6)[0][-8000:]) / np.std(sound[-8000:]))
    assert level_db == pytest.approx(-5.8, abs=0.2)
    page.get_by_label("Bypass").check()
    assert np.std(heard(page, 0.6)[0][-8000:]) == pytest.approx(np.std(sound[-8000:]), rel=0.01)
    page.get_by_label("Position").fill("500")
    expect(page.locator("output")).to_have_text("8:21 / 10:00")
    assert pitch_hz(*heard(page, 0.3)) == pytest.approx(800, abs=5)


def test_analyse(page, studio):
    page.goto(studio.address + "#analyse")
    # The example's treble decays in 0.6 s.
    t30 = card(page, "Room").get_by_role("row", name="T30 (s)").first.get_by_role("cell").nth(9)
    assert float(t30.inner_text().strip("~")) == pytest.approx(0.6, abs=0.06)
    write_tone(studio.folder.parent / "40.wav", 1000, 2)
    page.get_by_label("Pascals at full scale").fill("0.02828")
    psycho = card(page, "Psychoacoustics")
    psycho.locator("input[type=file]").set_input_files(studio.folder.parent / "40.wav")
    sone = psycho.get_by_role("row", name="Loudness, stationary").get_by_role("cell")
    assert float(sone.inner_text()) == pytest.approx(1, abs=0.03)
    press(page, "Score")
    expect(card(page, "Quality of a pair")).to_contain_text("PEAQ (ODG)")
    pair = [studio.folder / "studio-examples" / name for name in ("tune.wav", "tune-8-bit.wav")]
    odg = json.loads(pinna("quality", *pair, "--metric", "peaq", "--json"))["peaq_odg"]
    expect(card(page, "Quality of a pair")).to_contain_text(f"{odg:.3f}")

    (studio.folder.parent / "bad.wav").write_text("not audio")
    card(page, "Room").locator("input[type=file]").set_input_files(studio.folder.parent / "bad.wav")
    expect(card(page, "Room").get_by_role("alert")).to_contain_text("bad.wav")
    assert [error for error in page.errors if "422" not in error] == []
    page.errors.clear()
    page.get_by_label("Room response").select_option("studio-examples/synthetic-room.wav")
    expect(card(page, "Room")).to_contain_text("T30")


def test_listen(page, studio):
    write_people(studio.folder / "people", 8)
    quick = [
        "training.subject_steps=50",
        "subject.hidden=16",
        f"data.subjects={studio.folder}/people",
    ]
    pinna("run", "subjects", "--out", studio.folder / "ears", *(f"--set={each}" for each in quick))
    page.goto(studio.address + "#listen")
    for choice in ("A is better", "B is better"):
        for side in "AB":
            press(page, f"Play {side}")
            expect(page.get_by_role("button", name=f"Play {side}")).to_have_attribute(
                "aria-pressed", "true"
            )
            assert 1e-4 < np.abs(heard(page, 0.3)[0]).max() < 0.2
        press(page, choice)
    press(page, "Make my set")
    ours = read_sofa(download(page, page.get_by_role("link", name="personal.sofa")))[0]
    theirs = studio.folder / "command.sofa"
    pinna(
        "hrtf", "personalise", "--model", studio.folder / "ears", "--answers", "a,b", "-o", theirs
    )
    assert np.array_equal(ours, read_sofa(theirs)[0])

    press(page, "Start the test")
    with page.expect_popup() as opened:
        card(page, "Listening test").get_by_role("link").click()
    press(opened.value, "Start as a new listener")
    for trial in range(4):
        expect(opened.value.locator("#place")).to_have_attribute("data-trial", str(trial))
        for key in ("a", "b", "1", "Enter"):
            opened.value.keyboard.press(key)
    expect(opened.value.locator("h2")).to_have_text("Thank you")
    press(page, "Show the results")
    expect(card(page, "Listening test").get_by_role("row", name=" over ")).to_have_count(3)


def test_the_server_keeps_to_its_address_and_its_folder(studio, smoke):
    listening = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()]
    own = [row[1] for row in listening if row[1].endswith(f":{studio.port:04X}") and row[3] == "0A"]
    assert own == [f"0100007F:{studio.port:04X}"]
    for headers in ({"Host": "example.test"}, {"Origin": "http://example.test"}):
        assert studio.call("/", **headers)[0] == studio.call("/api/files", {}, **headers)[0] == 403

    inside, outside = studio.folder, studio.folder.parent / "outside"
    outside.mkdir()
    shutil.copy(inside / "tone.wav", outside)
    (inside / "link.wav").symlink_to(outside / "tone.wav")
    for name in ("linked", "uploads", "studio-output"):
        (inside / name).symlink_to(outside)
    (inside / "config.toml").write_text("[data]\nsource = '../outside/tone.wav'")
    items = "[[item]]\nname = 'a'\nfile = 'link.wav'\n[[condition]]\nname = 'a'"
    (inside / "test.toml").write_text(f"kind = 'scales'\n{items}")
    shutil.copytree(smoke, inside / "run")
    shutil.rmtree(inside / "run/audio")
    (inside / "run/audio").symlink_to(outside)
    for name in ("../outside/tone.wav", str(outside / "tone.wav"), "link.wav", "linked/tone.wav"):
        assert studio.call(f"/api/file?name={name}")[0] == 403
        assert studio.call("/api/sound", {"audio": name})[0] == 403
    render = {"audio": "tone.wav", "hrtf": "builtin:kemar", "method": "vbap", "from": [0, 0]}
    for route, body in (
        ("upload?name=new.wav", b"RIFF"),
        ("jobs/start", {"task": "render", **render}),
        ("jobs/start", {"task": "run", "config": "config.toml", "name": "a"}),
        ("jobs/start", {"task": "resume", "run": "run"}),
        ("listen/start", {"test": "test.toml"}),
    ):
        assert studio.call(f"/api/{route}", body)[0] == 403, body
    assert b"link" not in studio.call("/api/files", {})[1]
    assert [path.name for path in outside.iterdir()] == ["tone.wav"]

    (inside / "uploads").unlink()
    assert json.loads(studio.call("/api/upload?name=../../up.wav", b"x")[1]) == {
        "path": "uploads/up.wav"
    }
    status, body = studio.call("/api/upload?name=big.wav", b"", **{"Content-Length": str(1 << 31)})
    assert status == 413 and b"1024 MiB" in body
    with socket.create_connection(("127.0.0.1", studio.port)) as cut_off:
        head = f"POST /api/upload?name=cut.wav HTTP/1.1\r\nHost: 127.0.0.1:{studio.port}\r\n"
        cut_off.sendall(f"{head}Content-Length: 1000\r\n\r\nhalf".encode())
    time.sleep(0.3)
    assert [path.name for path in (inside / "uploads").iterdir()] == ["up.wav"]

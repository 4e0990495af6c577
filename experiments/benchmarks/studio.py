"""Times the studio in headless Chromium: from a drag to its sound, and to a long song's start."""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import Locator, Page, sync_playwright

from common import Samples, click_level_db, pinna, program, write_wav
from samples import RATE, write_noise

JUMPS = 20
# Records what goes to the loudspeakers, and each gesture's moment, by the audio clock.
TAP = """
window.blocks = []; window.gestures = [];
const worklet = `registerProcessor("tap", class extends AudioWorkletProcessor {
  process([ears]) {
    if (ears.length) this.port.postMessage([currentTime, ears[0], ears.at(-1)]);
    return true;
  }
})`;
const connect = AudioNode.prototype.connect;
AudioNode.prototype.connect = function (target, ...rest) {
  if (target instanceof AudioDestinationNode) {
    const context = (window.audio = this.context);
    const module = URL.createObjectURL(new Blob([worklet], { type: "text/javascript" }));
    context.audioWorklet.addModule(module).then(() => {
      const tap = new AudioWorkletNode(context, "tap");
      tap.port.onmessage = ({ data }) => {
        blocks.push(data);
        if (data[1].some((x) => x)) window.soundedAt ??= performance.now();
      };
      connect.call(connect.call(this, tap), target);
    });
  }
  return connect.call(this, target, ...rest);
};
addEventListener("pointermove", ({ timeStamp }) => {
  if (window.audio) gestures.push(audio.currentTime - (performance.now() - timeStamp) / 1000);
}, true);
"""
OUTPUT_S = "audio.baseLatency + audio.outputLatency"


def recorded(page: Page) -> tuple[Samples, float]:
    """The sound, and its start by the audio clock."""
    text = page.evaluate("JSON.stringify([1, 2].map((ear) => blocks.flatMap((b) => [...b[ear]])))")
    return np.array(json.loads(text)).T, page.evaluate("blocks[0][0]")


def drag(page: Page, area: Locator) -> dict[str, float]:
    """Jumps from side to side, then glides. A jump is heard once the other ear is the louder."""
    box = area.bounding_box()
    assert box

    def move(share: float, pause_ms: int) -> None:
        page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
        page.wait_for_timeout(pause_ms)

    move(0.25, 0)
    page.mouse.down()
    move(0.3, 600)
    page.evaluate("blocks.length = gestures.length = 0")
    page.wait_for_timeout(200)
    for jump in range(JUMPS):
        move(0.3 if jump % 2 else 0.7, 300 + 7 * jump)
    gestures = page.evaluate("gestures")
    for share in 0.5 - 0.2 * np.cos(np.linspace(0, 4 * np.pi, 120)):
        move(share, 8)
    page.mouse.up()
    (sound, start), output_s = recorded(page), page.evaluate(OUTPUT_S)
    # Over one period of the tone.
    is_left = np.convolve(sound[:, 0] ** 2 - sound[:, 1] ** 2, np.ones(RATE // 500)) > 0
    changes = start + np.flatnonzero(np.diff(is_left)) / RATE
    delays_ms = [1000 * (changes[changes > at][0] - at + output_s) for at in gestures]
    assert len(delays_ms) == JUMPS <= len(changes), "not every jump changed the louder ear"
    return {
        "median_ms": round(float(np.median(delays_ms))),
        "worst_ms": round(max(delays_ms)),
        "of_which_output_ms": round(1000 * output_s),
        "click_db": round(click_level_db(sound, RATE)),
    }


def measure(page: Page, address: str) -> dict[str, object]:
    found: dict[str, object] = {}
    for view, area in (("render", ".compass"), ("latent", ".u-over")):
        page.goto("about:blank")
        page.goto(f"{address}#{view}")
        if view == "latent":
            # The third plot is t-SNE, whose arrival narrows the first.
            page.locator(area).nth(2).wait_for(timeout=120_000)
        page.get_by_label("Sound", exact=True).select_option("tone.wav")
        page.get_by_role("button", name="Play", exact=True).click()
        page.wait_for_timeout(1000)
        found[view] = drag(page, page.locator(area).first)
    for song in ("song.wav", "song.flac", "song.mp3"):
        page.goto("about:blank")
        page.goto(f"{address}#player")
        page.get_by_label("Song").wait_for()
        began = page.evaluate("performance.now()")
        page.get_by_label("Song").select_option(song)
        page.wait_for_timeout(3000)
        found[f"{song}_ms"] = round(page.evaluate(f"soundedAt + 1000 * ({OUTPUT_S})") - began)
    return found


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        folder = Path(scratch)
        write_wav(
            folder / "tone.wav", 0.1 * np.sin(2 * np.pi * 500 * np.arange(30 * RATE) / RATE), RATE
        )
        write_noise(folder / "song.wav", 600)
        for coded in ("song.flac", "song.mp3"):
            subprocess.run(
                ["ffmpeg", "-v", "error", "-i", "song.wav", coded], cwd=folder, check=True
            )
        pinna("run", "filter", "--out", folder / "run")
        command = [program(), "studio", "--port", "0"]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": 1366, "height": 900}, bypass_csp=True)
                page.add_init_script(TAP)
                print(json.dumps(measure(page, server.stdout.readline().split()[1])))
            finally:
                server.kill()


if __name__ == "__main__":
    main()

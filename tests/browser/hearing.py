"""What a page has played."""

import base64

import numpy as np

from common import write_wav

ENCODE = """() => new Promise((resolve) => {
  const reader = new FileReader();
  reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
  reader.readAsDataURL(new Blob([1, 2].flatMap((ear) => heard.map((block) => block[ear]))));
})"""


def heard(page, seconds):
    """The next `seconds` as [frame, ear], and their rate."""
    page.evaluate("heard.length = 0")
    wait_until(page, f"heard.length * heard[0]?.[1].length >= {seconds} * window.heardRate")
    return so_far(page)


def so_far(page):
    samples = np.frombuffer(base64.b64decode(page.evaluate(ENCODE)), np.float32)
    return samples.reshape(2, -1).T.astype(np.float64), page.evaluate("heardRate")


def wait_until(page, condition, seconds=30):
    """Playwright's own waiting evaluates text, which the pages' security policy forbids."""
    for _ in range(50 * seconds):
        if page.evaluate(condition):
            return
        page.wait_for_timeout(20)
    raise TimeoutError(condition)


def pitch_hz(sound, rate):
    spectrum = np.abs(np.fft.rfft(sound[:, 0] * np.hanning(len(sound))))
    return np.argmax(spectrum) * rate / len(sound)


def write_tone(path, hz, seconds, then_hz=None, gains=(1,), rate=48_000):
    """At a peak of 0.1. `then_hz` takes over half way."""
    halves = [0.1 * np.sin(2 * np.pi * f * np.arange(rate) / rate) for f in (hz, then_hz or hz)]
    tone = np.concatenate([np.tile(half.astype(np.float32), seconds // 2) for half in halves])
    write_wav(path, np.outer(tone, np.float32(gains)), rate)


def drag(page, locator, places):
    """Through places that are shares of the element's width and height."""
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    for index, (x, y) in enumerate(places):
        page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"])
        if index == 0:
            page.mouse.down()
        page.wait_for_timeout(20)
    page.mouse.up()

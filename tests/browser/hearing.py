"""What a page has played."""

import base64

import numpy as np

ENCODE = """(blocks) => new Promise((resolve) => {
  const reader = new FileReader();
  reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
  reader.readAsDataURL(new Blob(heard.slice(-blocks).flatMap((block) => block.slice(1))));
})"""


def heard(page, seconds):
    """The next `seconds` as [frame, ear], and their rate."""
    page.evaluate("heard.length = 0")
    wait_until(page, f"heard.length * 2048 >= {seconds} * window.heardRate")
    return so_far(page)


def so_far(page):
    samples = np.frombuffer(base64.b64decode(page.evaluate(ENCODE, 10_000)), np.float32)
    frames = samples.reshape(-1, 2, 2048).transpose(0, 2, 1).reshape(-1, 2)
    return frames.astype(np.float64), page.evaluate("heardRate")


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

"""Headless Chromium."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

# Records all that a page sends to the loudspeakers, as `heard`: blocks of [time, left, right].
# A track's queue loses nothing while the page is busy; a ScriptProcessorNode drops blocks.
TAP = """
const connect = AudioNode.prototype.connect;
window.heard = [];
async function record(tap) {
  const track = tap.stream.getAudioTracks()[0];
  const blocks = new MediaStreamTrackProcessor({ track, maxBufferSize: 5000 }).readable;
  for await (const block of blocks) {
    const ears = [0, 1].map(() => new Float32Array(block.numberOfFrames));
    ears.forEach((ear, planeIndex) => block.copyTo(ear, { planeIndex, format: "f32-planar" }));
    heard.push([performance.now(), ...ears]);
    window.heardRate = block.sampleRate;
    block.close();
  }
}
AudioNode.prototype.connect = function (target, ...rest) {
  if (target instanceof AudioDestinationNode) {
    if (!this.context.tap) record((this.context.tap = this.context.createMediaStreamDestination()));
    connect.call(this, this.context.tap);
  }
  return connect.call(this, target, ...rest);
};
"""


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        path = os.environ.get("CHROMIUM") or shutil.which("chromium")
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser, serve):
    """It fails its test on any console error, unless that is taken out of `page.errors`.

    It asks for `serve` so as to be closed before the servers are.
    """
    context = browser.new_context(viewport={"width": 1366, "height": 800})
    page = context.new_page()
    page.errors = []
    page.add_init_script(TAP)
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    page.on("console", lambda said: said.type == "error" and page.errors.append(said.text))
    yield page
    context.close()
    assert page.errors == []

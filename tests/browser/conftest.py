"""Headless Chromium, and Pinna's servers as child processes."""

import http.client
import json
import os
import shutil
import subprocess
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

from common import program

# Records all that a page sends to the loudspeakers, as `heard`: blocks of [time, left, right].
TAP = """
const connect = AudioNode.prototype.connect;
window.heard = [];
AudioNode.prototype.connect = function (target, ...rest) {
  if (target instanceof AudioDestinationNode) {
    const context = this.context;
    if (!context.tap) {
      context.tap = context.createScriptProcessor(2048, 2, 2);
      context.tap.onaudioprocess = ({ inputBuffer }) => {
        heard.push([performance.now(), ...[0, 1].map((ear) => inputBuffer.getChannelData(ear).slice())]);
        window.heardRate = context.sampleRate;
      };
      connect.call(context.tap, target);
    }
    connect.call(this, context.tap);
  }
  return connect.call(this, target, ...rest);
};
"""


class Served:
    def __init__(self, folder, *arguments):
        self.folder, self.arguments, self.port = folder, arguments, 0
        self.start()

    def start(self):
        command = [program(), *self.arguments, "--port", str(self.port), "--json"]
        self.process = subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE, text=True)
        self.address = json.loads("".join(self.process.stdout.readline() for _ in range(3)))[
            "address"
        ]
        self.port = urlsplit(self.address).port

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()

    def call(self, path, body=None, **headers):
        """The status and the bytes that come back."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        if isinstance(body, dict):
            body, headers = json.dumps(body), {"Content-Type": "application/json", **headers}
        connection.request("GET" if body is None else "POST", path, body, headers)
        response = connection.getresponse()
        return response.status, response.read()


@pytest.fixture
def serve():
    servers = []

    def start(folder, *arguments):
        servers.append(Served(folder, *arguments))
        return servers[-1]

    yield start
    for server in servers:
        server.kill()


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        path = os.environ.get("CHROMIUM") or shutil.which("chromium")
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    """It fails its test on any console error, unless that is taken out of `page.errors`."""
    context = browser.new_context(viewport={"width": 1366, "height": 800})
    page = context.new_page()
    page.errors = []
    page.add_init_script(TAP)
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    page.on("console", lambda said: said.type == "error" and page.errors.append(said.text))
    yield page
    context.close()
    assert page.errors == []

"""Pinna's servers, as child processes."""

import http.client
import json
import subprocess
from urllib.parse import urlsplit

import pytest

from common import program


class Served:
    def __init__(self, folder, *arguments, executable=None):
        self.folder, self.arguments, self.port = folder, arguments, 0
        self.executable = executable or program()
        self.start()

    def start(self):
        command = [self.executable, *self.arguments, "--port", str(self.port), "--json"]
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

    def start(folder, *arguments, **options):
        servers.append(Served(folder, *arguments, **options))
        return servers[-1]

    yield start
    for server in servers:
        server.kill()

"""Runs the real `fapflow ui` on free ports."""

import json
import os
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path


def free_ports(count):
    with ExitStack() as stack:
        servers = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [server.getsockname()[1] for server in servers]


def wait_for(condition, seconds=180):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still not so after {seconds} s"
        time.sleep(0.25)
    return value


def fetch(url, body=None):
    request = urllib.request.Request(url, body, {"Content-Type": "application/json"})
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=120) as response:
        return response.read()


@dataclass
class Ui:
    process: subprocess.Popen
    url: str
    download_url: str
    log_file: Path

    def log(self):
        return self.log_file.read_text()

    def graphql(self, query, **variables):
        answer = fetch(f"{self.url}/graphql", json.dumps({"query": query, "variables": variables}).encode())
        return json.loads(answer)["data"]


@contextmanager
def starting_ui(networks_dir, home, wrapper=(), **environment):
    """SIGINT starts out ignored, as it does for a shell's background job."""
    port, download_port = free_ports(2)
    options = ["--port", str(port), "--download-port", str(download_port)]
    command = ["sh", "-c", 'trap "" INT; exec "$@"', "sh", sys.executable, "-m", "fapflow", "ui"]
    home.mkdir(exist_ok=True)
    log_file = home / "ui.log"
    with log_file.open("w") as log:
        environment = os.environ | {"FAPFLOW_HOME": str(home)} | {k: str(v) for k, v in environment.items()}
        process = subprocess.Popen(
            [*wrapper, *command, networks_dir, *options], env=environment, stdout=log, stderr=log
        )
    ui = Ui(process, f"http://127.0.0.1:{port}", f"http://127.0.0.1:{download_port}", log_file)
    try:
        yield ui
    finally:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(60)
        process.kill()
        # pytest shows this if the test failed.
        print(ui.log())


@contextmanager
def running_ui(networks_dir, home, wrapper=(), **environment):
    with starting_ui(networks_dir, home, wrapper, **environment) as ui:
        wait_for(lambda: ui.url in ui.log() or ui.process.poll() is not None)
        assert ui.process.poll() is None
        yield ui

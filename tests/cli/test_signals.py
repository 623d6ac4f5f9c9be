"""`kill` and a closed terminal end a search as Ctrl-C does."""

import json
import os
import pty
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager

import pytest

from fapflow.cli import interrupts
from tests.pipeline import write_tiny_network


@pytest.fixture(autouse=True)
def _heed_hang_ups():
    """Also where the tests themselves run under `nohup`."""
    previous = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    yield
    signal.signal(signal.SIGHUP, previous)


@contextmanager
def searching(tmp_path, *arguments, until):
    """The command on a terminal of its own, once it has shown `until`. Gives it and the terminal's screen."""
    screen, terminal = pty.openpty()
    on_terminal = "import os, sys; os.login_tty(0); os.execv(sys.executable, [sys.executable, *sys.argv[1:]])"
    command = [sys.executable, "-c", on_terminal, "-m", "fapflow", *arguments]
    command += [write_tiny_network(tmp_path / "town"), "--out", tmp_path / "out"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(command, stdin=terminal, env=environment) as process:
        os.close(terminal)
        try:
            with os.fdopen(screen, "rb", buffering=0) as stream:
                shown = b""
                while until not in shown:
                    shown += stream.read(4096)
                yield process, stream
        finally:
            process.kill()


def end(how, process, screen):
    """Returns the exit status."""
    if how == "kill":
        process.terminate()
        # Reading fails once the command has closed the terminal.
        with pytest.raises(OSError):
            while screen.read(4096):
                pass
    else:
        screen.close()
    return process.wait(300)


@pytest.mark.parametrize("how", ["kill", "close the terminal"])
@pytest.mark.slow
def test_the_best_plan_so_far_is_written(tmp_path, how):
    with searching(tmp_path, "plan", "--time-limit", "3000", until=b"anneal: interference") as running:
        assert end(how, *running) == 0
    figures = json.loads((tmp_path / "out/summary.json").read_text())
    assert figures["interrupted"] and figures["deployable"]


@pytest.mark.slow
def test_refarming_keeps_the_bands_that_are_done(tmp_path):
    with searching(tmp_path, "refarm", "--time-limit", "2", "--workers", "1", until=b"5 channels") as running:
        assert end("close the terminal", *running) == 0
    assert json.loads((tmp_path / "out/summary.json").read_text())["interrupted"]


def stopped_by(*numbers):
    stop = threading.Event()
    with interrupts._on_request_to_stop(stop.set):
        for number in numbers:
            signal.raise_signal(number)
    return stop.is_set()


def test_nohup_keeps_the_search_going():
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    assert not stopped_by(signal.SIGHUP)


def test_a_second_request_gives_up_unless_it_is_a_hang_up(monkeypatch):
    monkeypatch.setattr(interrupts, "_REPEAT_SECONDS", -1)
    assert stopped_by(signal.SIGTERM, signal.SIGHUP)
    assert signal.getsignal(signal.SIGHUP) != signal.SIG_DFL
    with pytest.raises(KeyboardInterrupt):
        stopped_by(signal.SIGTERM, signal.SIGTERM)

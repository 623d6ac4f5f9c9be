"""`fapflow ui` with its state on a small tmpfs, which only its own processes see and which goes with them."""

import errno
import subprocess
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from fapflow.rollout.history import History
from tests.pipeline import write_tiny_network
from tests.ui import fetch, running_ui, wait_for

pytestmark = pytest.mark.server

RUNS = "{ runsOrError { ... on Runs { results { status tags { key value } } } } }"


def on_a_small_disk(folder):
    mount = 'mount -t tmpfs -o size=96m tmpfs "$0" && exec "$@"'
    wrapper = ["unshare", "--mount", "sh", "-c", mount, str(folder)]
    try:
        subprocess.run([*wrapper, "true"], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("mounting a tmpfs needs `unshare`, and the right to mount")
    return wrapper


def fill(path):
    with pytest.raises(OSError) as caught, path.open("ab", buffering=0) as stream:
        while True:
            stream.write(bytes(2**16))
    assert caught.value.errno == errno.ENOSPC


def children_with(ui, argument):
    found = []
    for child in psutil.Process(ui.process.pid).children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            found += [child] * (argument in child.cmdline())
    return found


def statuses(ui, network):
    """Oldest first."""
    runs = ui.graphql(RUNS)["runsOrError"]["results"][::-1]
    return [run["status"] for run in runs if {"key": "dagster/partition", "value": network} in run["tags"]]


def test_planning_goes_on_by_itself_once_there_is_room(tmp_path, fapflow_home):
    networks = tmp_path / "networks"
    for name in "city", "town":
        write_tiny_network(networks / name, "[plan]\ntime_limit = 3000")
    options = {"FAPFLOW_SETTLE_SECONDS": 0, "FAPFLOW_NIGHTLY_CRON": "0 0 29 2 *"}
    with running_ui(networks, fapflow_home, on_a_small_disk(fapflow_home), **options) as ui:
        home = Path(f"/proc/{ui.process.pid}/root{fapflow_home}")

        def runs_have_died():
            # Each time, to take what SQLite frees when it closes a file.
            fill(home / "filler")
            return not children_with(ui, "--multiprocessing-fork")

        # They hold both slots of the queue.
        wait_for(lambda: statuses(ui, "city") == statuses(ui, "town") == ["STARTED"])
        wait_for(lambda: runs_have_died() and "There is no room" in ui.log())
        assert b"The disk is full" in fetch(ui.download_url)
        write_tiny_network(networks / "town", "[plan]\ntime_limit = 0.2")
        (home / "filler").unlink()
        wait_for(lambda: statuses(ui, "town") == ["FAILURE", "SUCCESS"])
        wait_for(lambda: statuses(ui, "city") == ["FAILURE", "STARTED"])
        assert History(home).networks() == ["town"]

        # A server may die of a full disk too.
        fill(home / "filler")
        children_with(ui, "dagster._daemon")[0].kill()
        wait_for(lambda: "start again once there is room" in ui.log())
        (home / "filler").unlink()
        wait_for(lambda: "Started again." in ui.log())
        wait_for(lambda: statuses(ui, "city")[:2] == ["FAILURE"] * 2 and statuses(ui, "city")[2:])

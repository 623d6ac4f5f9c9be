import logging
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).parent.parent

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of public networks and the independent scorer."""
    folder = Path(os.environ.get("FAPFLOW_SHARED", ROOT.parent / "shared")).resolve()
    if not (folder / "networks").is_dir():
        reason = f"no public networks in {folder}: set FAPFLOW_SHARED"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture(autouse=True)
def fapflow_home(tmp_path_factory, monkeypatch):
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("FAPFLOW_HOME", str(home))
    return home


@pytest.fixture(autouse=True)
def _restore_logging():
    """The command takes the log for itself, also when a test calls it in this process."""
    yield
    log = logging.getLogger("fapflow")
    log.handlers, log.propagate = [], True


@pytest.fixture
def cli():
    """Runs the real command in a process of its own."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "fapflow", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, timeout=600, **options)

    return run

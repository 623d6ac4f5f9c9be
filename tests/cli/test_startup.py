import subprocess
import sys
import threading

import pytest
from typer.testing import CliRunner

from fapflow.cli.commands import plan
from fapflow.cli.main import app
from fapflow.planning import one_search  # noqa: F401 (so that it keeps the real ensure_compiled)
from fapflow.rollout import published
from fapflow.solvers import compile as kernels
from tests.pipeline import write_tiny_network

_PLAN = """
import gc, sys
from fapflow.cli.main import app
app(["plan", sys.argv[1], "--out", sys.argv[2], "--iterations", "5"], standalone_mode=False)
print(gc.isenabled(), [name for name in ("pandas", "hypothesis", "pyarrow") if name in sys.modules])
import hypothesis
"""


@pytest.mark.slow
def test_a_plan_loads_no_unused_library_and_hides_none_for_good(tmp_path):
    command = [sys.executable, "-c", _PLAN, write_tiny_network(tmp_path / "town"), tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines()[-1] == "True []"


@pytest.mark.parametrize("is_slow", [True, False])
def test_only_a_slow_read_is_overlapped_with_compiling(tmp_path, monkeypatch, is_slow):
    compiled, read = threading.Event(), published.read_live_network

    def after_compiling(*arguments, **options):
        assert compiled.wait(60)
        return read(*arguments, **options)

    monkeypatch.setattr(kernels, "ensure_compiled", lambda solver: compiled.set())
    monkeypatch.setattr(plan, "_SHORT_READ_SECONDS", 0 if is_slow else 60)
    if is_slow:
        monkeypatch.setattr(published, "read_live_network", after_compiling)
    done = CliRunner().invoke(app, ["plan", str(tmp_path), "--out", str(tmp_path / "out")])
    assert "the table is missing" in str(done.exception)
    assert compiled.is_set() == is_slow

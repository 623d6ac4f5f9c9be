"""Every command on Linux with the POSIX-only parts of Python hidden. This is no run on Windows itself."""

import json
import os
import subprocess
import sys

import pytest
import typer

from fapflow import InputError
from fapflow.cli.main import app
from fapflow.exchange.script import EXAMPLE, worker
from tests.conftest import ROOT

pytestmark = pytest.mark.slow

# In one process, as each would spend seconds on its imports.
COMMANDS = """
import json, sys
from fapflow.cli.main import main

statuses = []
for line in json.loads(sys.argv[1]):
    sys.argv = ["fapflow", *line]
    try:
        main()
    except SystemExit as exited:
        statuses.append(exited.code or 0)
print(json.dumps(statuses))
"""
PUBLISH_OVER_LEFTOVERS = """
from fapflow.rollout.history import History

left = History().home / "staging/town/plans"
left.mkdir(parents=True)
(left / "old.csv").touch(0o444)
version = History().publish("town", "plans", lambda to: (to / "plan.csv").touch(), {"deployable": True})
print(*version.files())
"""


@pytest.fixture(autouse=True)
def _like_windows(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "tests/windows"), prepend=os.pathsep)
    # As where output is redirected to a file.
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")


def python(*arguments, **options):
    return subprocess.run(
        [sys.executable, "-c", *arguments], capture_output=True, encoding="cp1252", **options
    )


def test_every_command_but_ui_works(tmp_path):
    lines = [
        "generate --out Łódź --sectors 12 --reports csv",
        "validate Łódź",
        "derive Łódź --out derived.csv",
        "matrix Łódź --out matrix.csv",
        "plan Łódź --out wyjście --iterations 20",
        "plan Łódź --out wyjście --iterations 20",
        "evaluate Łódź wyjście/plan.csv --report report.html",
        "export Łódź wyjście/plan.csv --out plan.xlsx",
        "export Łódź wyjście/plan.csv --out plan.mml --template example.j2",
        "accept Łódź wyjście",
        "accept Łódź --undo",
        "import bsc.cfg --out imported",
        "refarm Łódź --out refarmed --iterations 2 --step 20",
        "compare Łódź --out compared --solvers anneal --seeds 1 --iterations 2",
        "ui",
    ]
    (tmp_path / "example.j2").write_bytes(EXAMPLE.read_bytes())
    (tmp_path / "bsc.cfg").write_bytes((ROOT / "tests/inputs/osmo-ncc-tsc/bsc.cfg").read_bytes())
    commands = [line.split() for line in lines]
    assert {command[0] for command in commands} == set(typer.main.get_command(app).commands)
    done = python(COMMANDS, json.dumps(commands), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout.splitlines()[-1]) == [0] * (len(lines) - 1) + [2], done.stderr
    assert "`fapflow ui` needs Linux" in done.stderr and "Traceback" not in done.stderr
    assert "wyj\\u015bcie" in done.stdout
    assert (tmp_path / "plan.rollback.mml").exists()
    assert not list(tmp_path.rglob(".fapflow-*"))


def test_a_version_is_published_over_read_only_leftovers():
    done = python(PUBLISH_OVER_LEFTOVERS)
    assert done.stdout == "plan.csv summary.json\n", done.stderr


@pytest.mark.parametrize(
    ("source", "told"),
    [
        (
            "\n{% for a in range(99999) %}{% for b in range(99999) %}{% endfor %}{% endfor %}",
            "line 2: .* runs",
        ),
        ("{{ (size * 10) ** size }}", "was stopped"),
        ("{{ ('x' * size) | length }}", "was stopped"),
    ],
)
def test_a_runaway_template_is_stopped_without_the_kernels_limits(monkeypatch, source, told):
    monkeypatch.setattr(worker, "MAX_SECONDS", 0.2)
    monkeypatch.setattr(worker, "MAX_MEMORY_BYTES", 2**27)
    with pytest.raises(InputError, match=told):
        worker.render_bounded(source, "my.j2", [{"size": 10**9}])


def test_a_killed_writer_holds_up_no_other(tmp_path):
    start = "import os, pathlib; from fapflow.tables.output import *; file = pathlib.Path('plan.csv')\n"
    python(start + "with staging_for(file): os._exit(1)", cwd=tmp_path)
    assert list(tmp_path.glob(".fapflow-*"))
    python(start + "write_files({file: b''})", cwd=tmp_path, timeout=120)
    assert [path.name for path in tmp_path.iterdir()] == ["plan.csv"]

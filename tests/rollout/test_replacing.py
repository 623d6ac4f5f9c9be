"""Kills, errors and other writers, at every step of replacing the files in a user's folder."""

import errno
import fcntl
import itertools
import json
import os
import shutil
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import pytest

from fapflow import InputError
from fapflow.network.write import new_folder
from fapflow.rollout.out_folder import write_out_folder
from fapflow.rollout.proposal import FILES
from fapflow.rollout.study_folder import write_study_folder
from fapflow.tables.output import staging_for, write_files
from tests.pipeline import contents

STEPS = {"open", "os.rename", "os.remove", "os.mkdir", "os.rmdir"}


@dataclass
class Marked:
    """A proposal whose every file says which run it is from."""

    run: str

    def write(self, folder):
        for file in set(FILES) - {"summary.json"}:
            (folder / file).write_text(self.run)

    def summary(self):
        return {"run": self.run}


def plan(out, run):
    write_out_folder(out, Marked(run))


def study(out, run):
    def write(folder):
        (folder / "plans").mkdir()
        for file in "report.html", "plans/every.csv", f"plans/{run}.csv":
            (folder / file).write_text(run)

    write_study_folder(out, write, {"run": run})


def export(out, run):
    write_files({out / "plan.cfg": run.encode(), out / "plan.rollback.cfg": run.encode()})


def one_file(out, run):
    write_files({out / "plan.xlsx": run.encode()})


# Each with the file that says that all the others are there.
WRITERS = [(plan, "summary.json"), (study, "summary.json"), (export, "plan.cfg"), (one_file, "plan.xlsx")]


def runs_in(out):
    """The run that each visible file is from."""
    return {
        path.as_posix(): json.loads(content)["run"] if path.suffix == ".json" else content.decode()
        for path, content in contents(out).items()
        if not path.parts[0].startswith(".")
    }


def in_a_child(work, events, number, fault):
    """Forks, and calls `fault` just before the `number`th of these events. Returns the exit code."""
    if pid := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    try:
        count = itertools.count()
        sys.addaudithook(lambda event, _: event in events and next(count) == number and fault())
        work()
        os._exit(0)
    except (OSError, InputError):
        os._exit(2)
    finally:
        os._exit(1)


@pytest.mark.parametrize(("write", "first"), WRITERS)
@pytest.mark.slow
def test_a_kill_at_any_step_mixes_nothing_and_the_next_run_clears_up(tmp_path, write, first):
    whole, out, seen = {}, tmp_path / "out", set()
    for run in "old", "new", "next":
        write(tmp_path / run, run)
        whole[run] = runs_in(tmp_path / run)
    for step in itertools.count():
        shutil.copytree(tmp_path / "old", out)
        status = in_a_child(lambda: write(out, "new"), STEPS, step, lambda: os.kill(os.getpid(), 9))
        left = runs_in(out)
        assert len(set(left.values())) <= 1, step
        if first in left or write is one_file:
            assert left == whole[left[first]], step
        seen.add(left.get(first))
        write(out, "next")
        assert runs_in(out) == whole["next"] and not list(out.rglob(".*")), step
        shutil.rmtree(out)
        if status == 0:
            break
        assert status == -signal.SIGKILL
    assert seen == ({"old", "new"} if write is one_file else {"old", None, "new"})


@pytest.mark.parametrize(("write", "first"), WRITERS)
def test_a_file_that_cannot_be_renamed_leaves_all_the_old_ones(tmp_path, write, first):
    """As on Windows, where Excel holds a file that it has open."""

    def refuse():
        raise PermissionError(errno.EACCES, "in use")

    write(tmp_path, "old")
    before = runs_in(tmp_path)
    for step in itertools.count():
        if (status := in_a_child(lambda: write(tmp_path, "new"), {"os.rename"}, step, refuse)) == 0:
            break
        assert (status, runs_in(tmp_path)) == (2, before)
    assert step and runs_in(tmp_path)[first] == "new"


@pytest.mark.parametrize(("write", "first"), WRITERS)
def test_runs_at_once_leave_the_files_of_one(tmp_path, write, first):
    runs = list("abcdef")
    start = threading.Barrier(len(runs))
    with ThreadPoolExecutor(len(runs)) as pool:
        list(pool.map(lambda run: (start.wait(), write(tmp_path / "out", run)), runs))
    left = runs_in(tmp_path / "out")
    write(tmp_path / "alone", left[first])
    assert left == runs_in(tmp_path / "alone") and not list(tmp_path.rglob(".*"))


def test_only_the_leftovers_of_dead_writers_are_cleared(tmp_path):
    def die_writing():
        with staging_for(tmp_path / "killed.csv"):
            os.kill(os.getpid(), 9)

    assert in_a_child(die_writing, (), 0, None) == -signal.SIGKILL
    for folder, file in (".fapflow-k3_x09ab", "plan.csv"), (".fapflow-networks", "mine.csv"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / file).touch()
    with staging_for(tmp_path / "busy.csv") as busy:
        (busy / "draft").touch()
        plan(tmp_path, "new")
        assert (busy / "draft").exists()
    assert [path.name for path in tmp_path.glob(".*")] == [".fapflow-networks"]


def test_a_folder_with_a_results_name_is_not_removed(tmp_path):
    (tmp_path / "plan.csv").mkdir()
    with pytest.raises(IsADirectoryError):
        plan(tmp_path, "new")
    assert [path.name for path in tmp_path.iterdir()] == ["plan.csv"]


def test_a_killed_import_leaves_nothing_after_the_next(tmp_path):
    def die_writing():
        with new_folder(tmp_path / "town"):
            os.kill(os.getpid(), 9)

    assert in_a_child(die_writing, (), 0, None) == -signal.SIGKILL
    with new_folder(tmp_path / "town"):
        pass
    assert [path.name for path in tmp_path.iterdir()] == ["town"]


def test_a_file_system_without_locks_can_be_written_to(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    monkeypatch.setattr(fcntl, "flock", refuse)
    plan(tmp_path, "new")
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(FILES)

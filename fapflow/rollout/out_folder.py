"""A folder of the user's choice, in which a plan's files replace those of the last one."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from fapflow.findings import input_error
from fapflow.network.files import input_files
from fapflow.report.files import SUMMARY, write_summary
from fapflow.rollout.history import History
from fapflow.rollout.proposal import FILES, Proposal
from fapflow.tables.output import remove_tree, replace_together, staging_for

# Every table in these subfolders of a network is input.
_INPUT_FOLDERS = ("interference", "measurements")


def check_out_folder(out: Path, network_folder: Path) -> None:
    """Raise InputError if a plan cannot, or must not, be written to `out`. Leaves nothing behind."""
    try:
        problem = _conflict(Path(os.path.realpath(out)), network_folder.resolve())
        if not problem:
            _try_writing(out)
    except OSError as error:
        problem = f"the folder cannot be written to: {error.strerror}"
    if problem:
        raise input_error("bad_out", out, problem, "Give --out another folder.")


def _conflict(out: Path, network_folder: Path) -> str | None:
    inputs = [path.resolve() for path in input_files(network_folder)]
    if out.parent == network_folder and out.name.lower() in _INPUT_FOLDERS:
        return "files in this folder would be read as the network's input"
    if out.is_relative_to(History().published.resolve()):
        return "published versions never change"
    for name in FILES:
        if out / name in inputs:
            return f"{name} is part of the network's input"
        if (out / name).is_dir():
            return f"{name} is a folder"
    return None


def _try_writing(out: Path) -> None:
    missing = [folder for folder in [out, *out.parents] if not os.path.lexists(folder)]
    try:
        with staging_for(out / SUMMARY):
            pass
    finally:
        _remove_empty(missing)


def _remove_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()


def write_out_folder(out: Path, proposal: Proposal) -> None:
    """Replace the plan's files, and no others. The old ones stay until all the new ones are whole.

    Whenever this is killed, the files are those of a single run, and a folder with a summary has them all.
    """
    with staging_for(out / SUMMARY) as staging:
        proposal.write(staging)
        write_summary(staging, proposal.summary())
        replace_together({out / file: staging / file for file in [SUMMARY, *FILES]})
    _remove_unlocked_staging(out)


def _remove_unlocked_staging(out: Path) -> None:
    """Release 0.1 left these when it was killed. A folder that holds anything else is the user's."""
    for folder in out.glob(".fapflow-" + "[a-z0-9_]" * 8):
        with suppress(OSError):
            if all(path.name in FILES and path.is_file() for path in folder.iterdir()):
                remove_tree(folder)

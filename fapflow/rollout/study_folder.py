"""Puts a study's files in a folder of the user's choice."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from fapflow.findings import input_error
from fapflow.report.files import SUMMARY, write_summary
from fapflow.rollout.history import WriteFiles
from fapflow.rollout.out_folder import check_out_folder
from fapflow.tables.output import replace_together, staging_for

# Names a study's files while the summary, which otherwise does, is being replaced.
_UNFINISHED = ".fapflow-files.json"


def check_study_folder(out: Path, network_folder: Path, study: str) -> None:
    """Raise InputError if the study cannot be written to `out`, or would replace another kind of result."""
    check_out_folder(out, network_folder)
    if (out / SUMMARY).exists() and _read(out / SUMMARY).get("study") != study:
        message = f"the folder holds results that are not a {study}, and they would be overwritten"
        raise input_error("bad_out", out, message, "Give --out another folder.")


def write_study_folder(out: Path, write: WriteFiles, summary: Mapping[str, Any]) -> None:
    """Replace the last study's files, and no others, as `write_out_folder` does those of a plan."""
    try:
        with staging_for(out / SUMMARY) as staging:
            write(staging)
            new = _files(staging)
            write_summary(staging, {**summary, "files": new})
            listed = [file for name in (SUMMARY, _UNFINISHED) for file in _read(out / name).get("files", [])]
            files = sorted({*new, *(file for file in _files(out) if file in listed)})
            (staging / _UNFINISHED).write_text(json.dumps({"files": files}), encoding="utf-8")
            replace_together({out / _UNFINISHED: staging / _UNFINISHED})
            replace_together({out / file: staging / file for file in [SUMMARY, *files]})
            (out / _UNFINISHED).unlink()
    except OSError as error:
        message = f"the study cannot be written: {error.strerror or error}"
        remedy = "Check the folder's permissions and the free space, and close its files in other programs."
        raise input_error("unwritable", out, message, remedy) from None


def _files(folder: Path) -> list[str]:
    paths = [*folder.glob("*"), *folder.glob("*/*")]
    return sorted(path.relative_to(folder).as_posix() for path in paths if path.is_file())


def _read(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(path.read_bytes()))
    return {}

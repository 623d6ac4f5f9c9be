"""Which files of a network folder are its input."""

import hashlib
import os
import re
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from fapflow.findings import Finding, Findings, closest, input_error
from fapflow.interference.periods import period_order
from fapflow.interference.recordings.recognise import is_recording
from fapflow.network.accepted.record import RECORD, entry_folders
from fapflow.settings.file import SETTINGS_FILE
from fapflow.tables.table import TABLE_SUFFIXES

TABLES = ("trxs", "sectors", "relations", "interference")
REPORT_SUFFIXES = (*TABLE_SUFFIXES, ".txt", ".json", ".jsonl", ".ndjson", ".log")

# Hidden files, Office's lock files, and what editors, browsers and copy tools write before they rename.
_TEMPORARY = re.compile(r"^[.~#]|~$|\.(tmp|temp|part|partial|filepart|crdownload|swp|bak)(\.\w+)?$", re.I)
_OTHER_TABLE_SUFFIXES = ("", ".txt", ".xls", ".xlsm", ".xlsb", ".ods", ".pq", ".gz", ".zip")
# Words in a file's name, and the file that they suggest.
_MEANINGS = {name: name + "{}" for name in TABLES} | {
    "cells": "sectors{}",
    "neighbours": "relations{}",
    "inventory": "trxs{}",
    "measurements": "to put it in measurements/",
}


@dataclass
class Listing:
    settings: Path | None = None
    tables: dict[str, Path] = field(default_factory=dict)
    # The tables in interference/, oldest first, and the files in measurements/.
    periods: list[Path] = field(default_factory=list)
    reports: list[Path] = field(default_factory=list)
    # Second files for one table. They stop a run, so they are part of the input too.
    rivals: list[Path] = field(default_factory=list)
    # Our own record of the accepted plans.
    record: list[Path] = field(default_factory=list)
    findings: Findings = field(default_factory=Findings)

    @property
    def files(self) -> list[Path]:
        settings = [self.settings] if self.settings else []
        return [*settings, *self.tables.values(), *self.rivals, *self.periods, *self.reports, *self.record]


def input_files(folder: str | PathLike[str]) -> list[Path]:
    """The files that `read_network` reads, in a fixed order."""
    return list_folder(Path(folder)).files


def input_hash(folder: str | PathLike[str]) -> str:
    """A digest of the input files' names and content. Their dates and the folder's place do not count."""
    digest = hashlib.sha256()
    for path in input_files(folder):
        with path.open("rb") as stream:
            content = hashlib.file_digest(stream, "sha256").digest()
        digest.update(os.fsencode(path.relative_to(folder).as_posix()) + b"\0" + content)
    return digest.hexdigest()


def list_folder(folder: Path) -> Listing:
    """Raises InputError if `folder` is no folder. Other problems are in the listing's findings."""
    listing, strays = Listing(), []
    for path in _entries(folder):
        name, stem = path.name.lower(), path.stem.lower()
        if name == "interference" and path.is_dir():
            listing.periods += sorted(_files_in(path, TABLE_SUFFIXES, listing.findings), key=period_order)
        elif name == "measurements" and path.is_dir():
            listing.reports += _measurements_in(path, listing.findings)
        elif path.name == RECORD and path.is_dir():
            listing.record += [file for entry in entry_folders(folder) for file in _entries(entry)]
        elif name == SETTINGS_FILE and listing.settings is None:
            listing.settings = path
        elif name == SETTINGS_FILE:
            _add_rival(listing, listing.settings, path)
        elif stem in TABLES and path.suffix.lower() in TABLE_SUFFIXES:
            if listing.tables.setdefault(stem, path) != path:
                _add_rival(listing, listing.tables[stem], path)
        else:
            strays.append(path)
    sheets = [path for path in strays if path.suffix.lower() in TABLE_SUFFIXES and path.is_file()]
    # A planner's one spreadsheet is the inventory, whatever it is called.
    if listing.settings and "trxs" not in listing.tables and len(sheets) == 1:
        listing.tables["trxs"] = sheets[0]
        strays.remove(sheets[0])
    elif listing.settings and list(listing.tables) == ["sectors"]:
        listing.tables = {"trxs": listing.tables["sectors"]}
    for path in strays:
        _check_stray(path, listing)
    return listing


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not _TEMPORARY.search(path.name))
    except OSError as error:
        remedy = (
            "Name a folder with trxs and interference tables. `fapflow import` makes one from other formats."
        )
        raise input_error("no_folder", folder, f"no network folder here: {error.strerror}", remedy) from None


def _measurements_in(folder: Path, findings: Findings) -> list[Path]:
    files = _files_in(folder, REPORT_SUFFIXES, findings, takes_recordings=True)
    for path in sorted(folder.iterdir()):
        if _TEMPORARY.search(path.name) and is_recording(path):
            message = "not read: it is a recording, but named as a hidden or temporary file"
            remedy = "Rename it once it is complete, or move it away."
            findings.append(Finding("warning", "ignored_file", f"{folder.name}/{path.name}", message, remedy))
    return files


def _files_in(
    folder: Path, suffixes: tuple[str, ...], findings: Findings, takes_recordings: bool = False
) -> list[Path]:
    files = []
    for path in _entries(folder):
        is_table = path.suffix.lower() in suffixes and not path.is_dir() and path.stem.lower() != "readme"
        if is_table or (takes_recordings and is_recording(path)):
            files.append(path)
        elif path.stem.lower() != "readme" and path.name.lower() not in ("thumbs.db", "desktop.ini"):
            remedy = f"Only files directly in {folder.name}/ that end in {', '.join(suffixes)} are read."
            if takes_recordings:
                remedy += " So are a BSC's recordings under any name, once unpacked."
            findings.append(
                Finding("warning", "ignored_file", f"{folder.name}/{path.name}", "not read", remedy)
            )
    return files


def _add_rival(listing: Listing, first: Path | None, second: Path) -> None:
    listing.rivals.append(second)
    message = f"{first and first.name} and {second.name} are two files for the same input"
    listing.findings.append(Finding("error", "two_files", second.name, message, "Move one of them away."))


def _check_stray(path: Path, listing: Listing) -> None:
    """Warn of a file or a folder that looks meant as input."""
    name, suffix = path.name.lower(), path.suffix.lower()
    stem, meant = name.partition(".")[0], None
    if path.is_dir():
        if like := closest(stem, ["interference", "measurements"], 0.8):
            meant = f"{like}/"
    elif is_recording(path):
        meant = _MEANINGS["measurements"]
    elif ".toml" in name:
        meant = None if listing.settings else SETTINGS_FILE
    elif suffix in (*TABLE_SUFFIXES, *_OTHER_TABLE_SUFFIXES):
        like = closest(stem, _MEANINGS, 0.75) or next((word for word in _MEANINGS if word in stem), None)
        if like == "cells" and "trxs" not in listing.tables:
            like = "trxs"
        if like:
            meant = _MEANINGS[like].format(suffix if suffix in TABLE_SUFFIXES else ".csv or .xlsx")
    if meant:
        message = f"not read: did you mean {meant}?"
        remedy = "Rename it or save it so, if it is part of the network."
        listing.findings.append(Finding("warning", "ignored_file", path.name, message, remedy))

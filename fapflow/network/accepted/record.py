"""The record of accepted plans: numbered folders in the network's `fapflow-accepted`.

An entry appears in one rename and never changes, so a kill leaves the old state or the new. An undo is an
entry too.
"""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import polars as pl
from pydantic import BaseModel, ConfigDict

from fapflow.findings import InputError, input_error
from fapflow_schemas.version import FORMAT_VERSION

RECORD = "fapflow-accepted"
ENTRY = "entry.json"
# Each a `live_state`: what was on air before the entry and after it, and what the cell table said.
BEFORE, AFTER, TABLE = "before.parquet", "after.parquet", "table.parquet"
# Per sector: the forecast for `AFTER`, and the quality that was measured before it.
QUALITY = "quality.parquet"


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True)


class FiledReports(_Stored):
    """A file of measurements/, as far as it was written. What it gave is in the entry's file `period`."""

    name: str
    size: int
    sha256: str
    head_sha256: str
    # None for a file that cannot grow.
    last_row: int | None
    period: str


class Facts(_Stored):
    """`entry.json`."""

    format_version: int = FORMAT_VERSION
    # `file` puts measurements with the plan that they were made under, and changes no channel.
    action: Literal["accept", "undo", "file"]
    at: str
    # The plan's file, its number if it was a published version, and how much of it went on air.
    plan: str = ""
    version: int | None = None
    batch: int | None = None
    batches: int | None = None
    changes: int = 0
    # The shares of traffic below the threshold that were forecast for `AFTER` and for `BEFORE`.
    below_threshold: float | None = None
    previous_below_threshold: float | None = None
    # The entry that an undo takes back, and whether its reports are read from their own files again.
    undoes: int | None = None
    reopens: bool = False
    reports: tuple[FiledReports, ...] = ()
    # By the SHA-256 of an interference table: the entry's file that says what its mobiles could hear.
    scans: dict[str, str] = {}
    # The SHA-256 of each of the entry's tables.
    digests: dict[str, str] = {}


@dataclass(frozen=True)
class Entry:
    folder: Path
    facts: Facts

    @property
    def number(self) -> int:
        return int(self.folder.name)

    @property
    def version(self) -> int | None:
        return self.facts.version

    @property
    def batch(self) -> int | None:
        """The last batch that went on air. None for the whole plan."""
        return self.facts.batch

    @property
    def periods(self) -> list[str]:
        return list(dict.fromkeys(filed.period for filed in self.facts.reports))

    def file(self, name: str) -> str:
        """The name of one of its files in findings."""
        return f"{RECORD}/{self.folder.name}/{name}"

    def table(self, name: str) -> pl.DataFrame:
        """Raises InputError unless the table is as it was written."""
        try:
            content = (self.folder / name).read_bytes()
        except OSError as error:
            raise _damaged(self.file(name), f"cannot be read: {error.strerror}") from None
        if hashlib.sha256(content).hexdigest() != self.facts.digests.get(name):
            raise _damaged(self.file(name), "has changed since it was written")
        return pl.read_parquet(content)

    def described(self) -> str:
        facts = self.facts
        plan = f"Version {facts.version}" if facts.version else f"The plan {facts.plan}"
        batches = "batch 1" if facts.batch == 1 else f"batches 1 to {facts.batch}"
        part = f", {batches} of {facts.batches}" if facts.batch else ""
        return f"{plan}{part}, accepted on {facts.at[:16].replace('T', ' ')} UTC"


@dataclass(frozen=True)
class Record:
    # Oldest first.
    entries: Sequence[Entry] = ()

    @property
    def accepts(self) -> list[Entry]:
        """Those that no undo has taken back."""
        undone = {entry.facts.undoes for entry in self.entries}
        return [e for e in self.entries if e.facts.action == "accept" and e.number not in undone]

    @property
    def on_air(self) -> Entry | None:
        return next(reversed(self.accepts), None)

    @property
    def filed(self) -> list[Entry]:
        """The entries whose periods and scans count."""
        reopened = {entry.facts.undoes for entry in self.entries if entry.facts.reopens}
        return [entry for entry in self.entries if entry.number not in reopened]


def entry_folders(network_folder: Path) -> list[Path]:
    folder = network_folder / RECORD
    try:
        names = [path.name for path in folder.iterdir()] if folder.is_dir() else []
    except OSError as error:
        raise _damaged(RECORD, f"cannot be read: {error.strerror}") from None
    return [folder / name for name in sorted(filter(_is_number, names), key=int)]


def _is_number(name: str) -> bool:
    return name.isascii() and name.isdigit()


def read_record(network_folder: Path) -> Record:
    """Raises InputError if it is damaged: to plan on without it would start from the wrong channels."""
    folders = entry_folders(network_folder)
    for number, folder in enumerate(folders, 1):
        if int(folder.name) != number:
            raise _damaged(f"{RECORD}/{number:04d}", "is missing")
    return Record([Entry(folder, _facts(folder)) for folder in folders])


def _facts(folder: Path) -> Facts:
    file = f"{RECORD}/{folder.name}/{ENTRY}"
    try:
        values = json.loads((folder / ENTRY).read_bytes())
        if values["format_version"] <= FORMAT_VERSION:
            return Facts.model_validate(values)
    except OSError as error:
        raise _damaged(file, f"cannot be read: {error.strerror}") from None
    except (ValueError, KeyError, TypeError):
        raise _damaged(file, "is damaged") from None
    raise input_error("newer_format", file, "a newer fapflow wrote this record", "Upgrade fapflow.")


def _damaged(file: str, problem: str) -> InputError:
    remedy = (
        f"Restore it from a copy. Or move {RECORD}/ away with the old reports, and put a cell table that is "
        "fresh from the BSC in place."
    )
    return input_error("damaged_record", file, f"this part of the accepted plans' record {problem}", remedy)

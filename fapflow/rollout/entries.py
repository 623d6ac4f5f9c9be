"""Adds an entry to a network's record of accepted plans: whole, in one rename, or not at all."""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import polars as pl
from filelock import FileLock

from fapflow.findings import input_error
from fapflow.network.accepted.filed import digest
from fapflow.network.accepted.record import ENTRY, RECORD, Entry, Facts, entry_folders
from fapflow.tables.output import sync
from fapflow.tables.writers import write_parquet
from fapflow_schemas.version import FORMAT_VERSION

# Hidden, so that they are no input.
_LOCK, _STAGING = ".lock", ".new"


@contextmanager
def sole_writer(network_folder: Path) -> Iterator[None]:
    """Two accepts at once would each start from the plan before the other."""
    folder = network_folder / RECORD
    try:
        folder.mkdir(exist_ok=True)
        with FileLock(folder / _LOCK):
            yield
    except OSError as error:
        message = f"the record cannot be written: {error.strerror or error}. Nothing has changed"
        remedy = "Check that you may write to the network's folder, and the free space."
        raise input_error("cannot_write", folder, message, remedy) from None


def add_entry(network_folder: Path, facts: Facts, tables: Mapping[str, pl.DataFrame]) -> Entry:
    """Call as the `sole_writer`."""
    folder = network_folder / RECORD / f"{len(entry_folders(network_folder)) + 1:04d}"
    staging = folder.with_name(_STAGING)
    # Under the lock, whatever is here was left by a process that was killed.
    shutil.rmtree(staging, ignore_errors=True)
    try:
        staging.mkdir()
        for name, table in tables.items():
            write_parquet(table, staging / name, {"format_version": str(FORMAT_VERSION)})
        digests = {name: digest(staging / name) for name in tables}
        facts = facts.model_copy(update={"digests": digests})
        (staging / ENTRY).write_text(facts.model_dump_json(indent=2) + "\n", encoding="utf-8")
        for path in [*staging.iterdir(), staging]:
            sync(path)
        staging.rename(folder)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    # The entry counts from the rename on, so a fault here must not say that nothing has changed.
    with suppress(OSError):
        sync(folder.parent)
        sync(network_folder)
    return Entry(folder, facts)

"""Measurements from before a retune: which files the record stands in for, and what it keeps of them."""

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl

from fapflow.interference.archive import with_knowledge
from fapflow.network.accepted.record import FiledReports, Record

_BLOCK_BYTES = 2**22


def digest(path: Path, size: int | None = None) -> str:
    """The SHA-256 of a file, or of its first `size` bytes."""
    found, left = hashlib.sha256(), path.stat().st_size if size is None else size
    with path.open("rb") as stream:
        while block := stream.read(min(left, _BLOCK_BYTES)):
            found.update(block)
            left -= len(block)
    return found.hexdigest()


def unfiled(files: Sequence[Path], record: Record) -> dict[Path, int]:
    """The files with reports that no entry holds, each with its last row that one does, or 0.

    A file is known by its content, so it may be renamed. A log that has grown is known by its start.
    """
    filed = [reports for entry in record.filed for reports in entry.facts.reports]
    rows = {path: _filed_rows(path, filed) for path in files}
    return {path: row for path, row in rows.items() if row is not None}


def _filed_rows(path: Path, filed: Sequence[FiledReports]) -> int | None:
    """None if all are."""
    try:
        size = path.stat().st_size
        if any(one.size == size for one in filed) and digest(path) in {one.sha256 for one in filed}:
            return None
        starts = sorted((one for one in filed if one.size < size and one.last_row), key=lambda one: -one.size)
        alike = (one for one in starts if head_digest(path, one.size) == one.head_sha256)
        return next((one.last_row for one in alike if digest(path, one.size) == one.sha256), 0)
    # Reading it will say what is wrong.
    except OSError:
        return 0


def head_digest(path: Path, size: int) -> str:
    """Tells most files apart without reading them."""
    return digest(path, min(size, 2**16))


def filed_periods(record: Record, ids: pl.Series) -> list[tuple[str, pl.DataFrame]]:
    """Each period's name and rows, oldest first, less the sectors that are gone since."""
    return [
        (entry.file(name), _among(entry.table(name), ids))
        for entry in record.filed
        for name in entry.periods
        # A planner may delete a period that is out of date.
        if (entry.folder / name).exists()
    ]


def as_scanned(
    periods: Sequence[tuple[str, pl.DataFrame]], paths: Mapping[str, Path], record: Record, ids: pl.Series
) -> list[tuple[str, pl.DataFrame]]:
    """The user's tables, each with its blind spots as they were under the plan that it was measured with."""
    scans = {sha256: (entry, name) for entry in record.filed for sha256, name in entry.facts.scans.items()}
    found = []
    for file, rows in periods:
        if scans and (scan := scans.get(digest(paths[file]))):
            rows = with_knowledge(rows, _among(scan[0].table(scan[1]), ids))
        found.append((file, rows))
    return found


def _among(rows: pl.DataFrame, ids: pl.Series) -> pl.DataFrame:
    return rows.filter(pl.col("victim").is_in(ids.implode()), pl.col("interferer").is_in(ids.implode()))

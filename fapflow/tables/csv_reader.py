"""Delimited text: finds the separator and the header, and splits the rows below it into cells."""

import csv
import io
import re
from dataclasses import dataclass

import polars as pl

from fapflow.findings import Findings, InputError, input_error
from fapflow.tables.cells import PADDING, trimmed
from fapflow.tables.csv_writer import unescaped
from fapflow.tables.headers import Layout
from fapflow.tables.limits import MAX_COLUMNS, MAX_ROWS, MAX_TITLE_ROWS, check_limit, check_rectangle
from fapflow.tables.text import damaged

HEAD_CHARACTERS = 2**18
_SEPARATORS = ",;\t|"


@dataclass(frozen=True)
class Dialect:
    separator: str
    header: list[str]
    # The header's row in a spreadsheet, and its last line in an editor. Both count from 1.
    header_row: int
    header_line: int


def sniff(text: str, file: str, layout: Layout) -> Dialect:
    """The dialect of a file that starts with `text`: the one that gives the most likely header."""
    head = text[:HEAD_CHARACTERS]
    if not head.strip():
        raise empty_file(file)
    declared = re.match(r'"?sep=([\t -~])"?[,;\t]*$', head.partition("\n")[0], re.IGNORECASE)
    candidates = []
    present = [separator for separator in _SEPARATORS if separator in head] or [","]
    for separator in declared[1] if declared and declared[1] not in '" ' else present:
        reader = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
        rows: list[Dialect] = []
        try:
            while len(rows) <= MAX_TITLE_ROWS and (cells := next(reader, None)) is not None:
                rows.append(Dialect(separator, cells, len(rows) + 1, reader.line_num))
        except csv.Error:
            # A cell past the csv module's size limit: the header is above it, or this is the wrong separator.
            pass
        if rows:
            candidates.append(rows[layout.find_header([row.header[:MAX_COLUMNS] for row in rows])])
    if not candidates:
        raise damaged(file, "its first row never ends")
    best = max(candidates, key=lambda found: (layout.fit(found.header[:MAX_COLUMNS]), len(found.header)))
    check_limit(file, len(best.header), MAX_COLUMNS, "columns")
    return best


def empty_file(file: str) -> InputError:
    return input_error("empty_file", file, "the file is empty", "Export it again, with a header row.")


def _body_start(text: str, dialect: Dialect) -> int:
    start = 0
    for _ in range(dialect.header_line):
        start = text.find("\n", start) + 1 or len(text)
    return start


def may_be_padded(text: str, dialect: Dialect) -> bool:
    """False if no cell below the header can have padding. Trimming them all takes longer than reading."""
    start, marks = _body_start(text, dialect), {*PADDING, '"'} - {dialect.separator, "\n"}
    return any(text.find(mark, start) >= 0 for mark in marks)


def read_cells(text: str, file: str, dialect: Dialect, wanted: list[int]) -> pl.DataFrame:
    """The rows below the header: `row`, then the `wanted` columns as text, named by their index."""
    body = text[_body_start(text, dialect) :]
    lines = body.count("\n") + (not body.endswith("\n"))
    check_limit(file, lines, MAX_ROWS, "rows")
    check_rectangle(file, lines * len(dialect.header), len(body) // 10)
    cells = _split_plain(body, dialect, lines, wanted)
    if cells is None:
        cells = _split_any(body, file, dialect, wanted)
    if not body.endswith("\n"):
        _check_last_row(body, file, dialect, cells.height)
    # Looking for guards in every cell would take half of the time.
    if ('"' in body and '="' in body) or "'" in body:
        cells = cells.with_columns(unescaped(trimmed(pl.all())))
    return cells.with_row_index("row", dialect.header_row + 1)


def _split_plain(body: str, dialect: Dialect, lines: int, wanted: list[int]) -> pl.DataFrame | None:
    """Fast, for files with one row per line and no surplus cells. None for the others."""
    # One character is found many times as fast as two.
    if '"' in body and ' "' in body:
        return None
    names = [str(index) for index in range(len(dialect.header))]
    # The header comes first so that it, and not the first row, sets the width.
    data = f"{dialect.separator.join(names)}\n{body}".encode()
    try:
        cells = pl.read_csv(data, separator=dialect.separator, infer_schema=False)
    except pl.exceptions.PolarsError:
        return None
    return cells.select(map(str, wanted)) if cells.height == lines else None


def _split_any(body: str, file: str, dialect: Dialect, wanted: list[int]) -> pl.DataFrame:
    """Takes padded quotes, line breaks in cells and trailing separators, and says where a file is bad."""
    body = re.sub(rf'" +(?={re.escape(dialect.separator)}|\n|$)', '"', body)
    reader = csv.reader(io.StringIO(body), delimiter=dialect.separator, skipinitialspace=True, strict=True)
    width, surplus, row = len(dialect.header), [], dialect.header_row
    columns: dict[int, list[str | None]] = {index: [] for index in wanted}
    try:
        for row, cells in enumerate(reader, dialect.header_row + 1):
            if any(cell.strip() for cell in cells[width:]):
                surplus.append((row, dialect.separator.join(cells)))
            for index, column in columns.items():
                column.append(cells[index] if index < len(cells) else None)
    except csv.Error:
        raise damaged(file, f"a quote in row {row + 1} is not closed where its cell ends") from None
    findings = Findings()
    rows = pl.DataFrame(surplus, ["row", "text"], orient="row")
    message = f"a row has more cells than the header's {width}"
    remedy = f"Put quotes around values that hold {dialect.separator!r}, or give every column a header."
    findings.add("error", "surplus_cells", file, rows, message, remedy)
    findings.raise_errors()
    return pl.DataFrame([pl.Series(str(index), column, pl.String) for index, column in columns.items()])


def _check_last_row(body: str, file: str, dialect: Dialect, rows: int) -> None:
    """A last row that is short and has no line end was cut off, unless rows are short by habit."""
    *above, last = (len(line.split(dialect.separator)) for line in body.rsplit("\n", 20)[-20:])
    width = max(index for index, name in enumerate(dialect.header, 1) if name.strip())
    if body.rpartition("\n")[2].strip() and last < width and all(not 1 < cells < width for cells in above):
        message = (
            f"the file looks truncated: row {dialect.header_row + rows} ends after {last} of {width} cells"
        )
        remedy = "Copy or export it again. If it is whole, end its last row with a line break."
        raise input_error("damaged_file", file, message, remedy)

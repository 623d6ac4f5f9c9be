"""The one table reader: from CSV, TSV, xlsx or Parquet to columns under our names."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from fapflow.findings import Findings, input_error
from fapflow.tables.cells import as_numbers, as_text, has_value, trimmed
from fapflow.tables.csv_reader import empty_file, may_be_padded, read_cells, sniff
from fapflow.tables.grids import as_pairs, is_grid, without_totals
from fapflow.tables.headers import Cells, Layout, spelling_key
from fapflow.tables.limits import MAX_CELL_CHARACTERS
from fapflow.tables.reading import PART, RIVAL, Column, Reading
from fapflow.tables.text import file_size, read_text
from fapflow.tables.xlsx_reader import read_sheet

TABLE_SUFFIXES = (".parquet", ".csv", ".tsv", ".xlsx")
PER_CENT = ("pct", "percent", "percentage", "prozent")
# Between the parts of an id that is made of several columns.
ID_JOINT = "-"

_DATE = r"^\d{4}-\d\d-\d\d 00:00:00"
_SAMPLE_VALUES = 200


@dataclass(frozen=True)
class Table:
    # The name in findings.
    file: str
    # `row`, as an editor or a spreadsheet numbers it, and the known columns. Rows that are empty in all of
    # those are left out. Cells are trimmed text, or typed as they were in Parquet or in memory.
    rows: pl.DataFrame
    # Shared by all the tables that are made from this one, and kept up to date by the methods below.
    reading: Reading = field(default_factory=Reading)

    def __contains__(self, name: str) -> bool:
        return name in self.rows.columns

    def header(self, name: str) -> str:
        return self.reading.column(name).header

    def rivals(self, name: str) -> list[str]:
        """The names of all the columns that may be `name`, the surest first."""
        found = [other for other in self.rows.columns if other.partition(RIVAL)[0] == name]
        return sorted(found, key=lambda other: int(other.partition(RIVAL)[2] or 1))

    def with_values(self, name: str, values: pl.Series, note: str = "") -> "Table":
        column = self.reading.column(name)
        column.note = note or column.note
        return replace(self, rows=self.rows.with_columns(values.alias(name)))

    def read_as(self, name: str, new_name: str, note: str = "") -> "Table":
        column = self.reading.column(name)
        column.name, column.note = new_name, note or column.note
        return replace(self, rows=self.rows.rename({name: new_name}))

    def without(self, name: str, note: str = "", is_spare: bool = False) -> "Table":
        column = self.reading.column(name)
        column.name, column.note, column.is_spare = None, note, is_spare
        column.sample = _sample(self.rows[name])
        return replace(self, rows=self.rows.drop(name))

    def filter(self, keep: pl.Series | pl.Expr) -> "Table":
        return replace(self, rows=self.rows.filter(keep))


def read_table(
    path: Path,
    file: str,
    layout: Layout,
    findings: Findings,
    encoding: str | None = None,
    reading: Reading | None = None,
) -> Table:
    """Raises InputError if the file holds no such table. Warnings go to `findings`."""
    reading = reading or Reading()
    if not file_size(path, file):
        raise empty_file(file)
    suffix = path.suffix.lower()
    if suffix == ".parquet":
        # pyarrow is slow to import.
        from fapflow.tables.parquet_reader import read_parquet

        return frame_table(read_parquet(path, file, layout), file, layout, findings, reading)
    header: Cells
    is_padded = True
    if suffix == ".xlsx":
        reading.sheet, sheet, index = read_sheet(path, file, layout)
        header, cells = sheet.row(index), sheet.with_row_index("row", 1).slice(index + 1)
        reading.header_row = index + 1
    else:
        text = read_text(path, file, findings, encoding)
        dialect = sniff(text, file, layout)
        header, reading.header_row = dialect.header, dialect.header_row
        if not layout.grid and not layout.fit(header)[0]:
            # A wrong header explains more than the ragged rows that follow from it.
            _match(header, file, layout, findings, reading)
        cells = read_cells(text, file, dialect, list(range(len(header))))
        is_padded = may_be_padded(text, dialect)
        del text
    table = _table(header, cells, file, layout, findings, reading, is_padded)
    if suffix == ".xlsx":
        _warn_of_dates(table, findings)
    return table


def frame_table(
    frame: pl.DataFrame, file: str, layout: Layout, findings: Findings, reading: Reading | None = None
) -> Table:
    """A frame as a table. Its first row is row 1."""
    cells = pl.DataFrame([column.alias(str(index)) for index, column in enumerate(frame)])
    cells = cells.with_columns(pl.col(pl.Categorical, pl.Enum).cast(pl.String)).with_row_index("row", 1)
    return _table(frame.columns, cells, file, layout, findings, reading or Reading())


def _match(header: Cells, file: str, layout: Layout, findings: Findings, reading: Reading) -> None:
    reading.columns = layout.match(header)
    try:
        layout.settle(reading.columns, file, reading.header_row, findings)
    finally:
        # A part of a joined id is listed as that, and not also as unread.
        read = {column.index for column in reading.columns if column.name}
        listed = (column for column in reading.columns if column.name or column.index not in read)
        reading.columns = sorted(listed, key=lambda column: column.index)


def _table(
    header: Cells,
    cells: pl.DataFrame,
    file: str,
    layout: Layout,
    findings: Findings,
    reading: Reading,
    is_padded: bool = True,
) -> Table:
    if layout.grid and not layout.fit(header)[0] and is_grid(header, cells):
        cells, reading.columns = as_pairs(header, cells, file, layout, findings)
        reading.is_grid = True
    else:
        _match(header, file, layout, findings, reading)
        cells = without_totals(cells, reading.columns, file, layout, findings)
    for column in (column for column in reading.columns if not column.name):
        column.sample = _sample(cells[str(column.index)])
    reading.columns = [column for column in reading.columns if column.header or column.sample]
    table = named_table(cells, file, [column for column in reading.columns if column.name], layout, is_padded)
    reading.rows = table.rows.height
    return replace(table, reading=reading)


def _sample(cells: pl.Series) -> tuple[str, ...]:
    first = as_text(cells.drop_nulls().head(10 * _SAMPLE_VALUES)).str.slice(0, 500).str.strip_chars()
    return tuple(first.filter(has_value(first) & (first != "")).head(_SAMPLE_VALUES))


def named_table(
    cells: pl.DataFrame, file: str, columns: Sequence[Column], layout: Layout, is_padded: bool = True
) -> Table:
    """The table that `cells` hold: `row`, and columns named by their index in the header."""
    named = {str(column.name): column for column in columns}
    rows = cells.select(pl.col("row").cast(pl.Int64), **{name: str(c.index) for name, c in named.items()})
    _check_lengths(rows, named, file)
    rows = rows.with_columns(trimmed(pl.col(pl.String)) if is_padded else pl.col(pl.String).replace("", None))
    keep = pl.any_horizontal(pl.exclude("row").is_not_null())
    if all(rows.schema[name] == pl.String for name in named):
        # Exports repeat the header on each page, and so do files that were joined end to end.
        keep &= ~pl.all_horizontal(pl.col(name).eq_missing(column.header) for name, column in named.items())
    rows = rows.filter(keep)
    for part in sorted(name for name in named if PART in name):
        whole = part.partition(PART)[0]
        rows = rows.with_columns(as_text(rows[whole]) + ID_JOINT + as_text(rows[part])).drop(part)
    in_percent = [rows[name] for name in layout.shares if name in named and is_in_per_cent(named[name])]
    return Table(file, rows.with_columns(_percentages(in_percent, file)))


def is_in_per_cent(column: Column) -> bool:
    return "%" in column.header + column.unit or spelling_key(column.unit) in PER_CENT


def _check_lengths(rows: pl.DataFrame, named: dict[str, Column], file: str) -> None:
    for cells in rows.select(pl.col(pl.String).str.len_bytes().max()):
        if (cells.item() or 0) > MAX_CELL_CHARACTERS:
            long = rows.filter(pl.col(cells.name).str.strip_chars().str.len_chars() > MAX_CELL_CHARACTERS)
            findings, remedy = Findings(), "Look for a quote that is not closed, or shorten the cell."
            message = f"a cell is longer than the limit of {MAX_CELL_CHARACTERS:,} characters"
            shown = long.select("row", cells.name)
            findings.add("error", "too_large", file, shown, message, remedy, named[cells.name].meaning)
            findings.raise_errors()


def _warn_of_dates(table: Table, findings: Findings) -> None:
    for name in table.rows.columns[1:]:
        dates = table.rows.select("row", name).filter(pl.col(name).str.contains(_DATE))
        message = "a cell holds a date, which is what Excel makes of text like 1-12"
        remedy = "Format the column as text, and enter the values again."
        findings.add("warning", "date_cell", table.file, dates, message, remedy, name.partition(RIVAL)[0])


def _percentages(columns: list[pl.Series], file: str) -> list[pl.Series]:
    """The cells under headers such as `Probability (%)`, each with its own per cent sign."""
    texts = [as_text(cells) for cells in columns]
    numbers = [as_numbers(cells) for cells in columns]
    # One column that is plainly in per cent speaks for those beside it.
    is_plain = any(text.str.ends_with("%").any() for text in texts) or any((n > 1).any() for n in numbers)
    for values in numbers:
        if not is_plain and (values > 0).any():
            # Excel stores a cell that shows 12% as 0.12.
            message = "the header says %, but no value is above 1, so 0.5 may mean 0.5% or 50%"
            remedy = "Take the % out of the header if these are fractions, or else put it after each value."
            raise input_error("ambiguous_number", file, message, remedy, values.name)
    return [with_per_cent_signs(text) for text in texts]


def with_per_cent_signs(text: pl.Series) -> pl.Series:
    return text.str.replace("%?$", "%").zip_with(has_value(text), text)

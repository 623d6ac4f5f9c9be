"""Text and tables of any length, read a block at a time."""

import codecs
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

import polars as pl

from fapflow.findings import Findings
from fapflow.tables.csv_reader import empty_file, may_be_padded, read_cells, sniff
from fapflow.tables.headers import Layout
from fapflow.tables.table import Table, frame_table, named_table, read_table
from fapflow.tables.text import (
    check_is_text,
    damaged,
    detect_encoding,
    file_size,
    undecodable,
    with_line_feeds,
)

BLOCK_BYTES = 2**24
BLOCK_ROWS = 500_000

_MAX_LINE_CHARACTERS = 2**20
_SAMPLE_CHARACTERS = 2**16


def stream_text(
    path: Path, file: str, findings: Findings, encoding: str | None, errors: str = "strict"
) -> Iterator[str]:
    """What `read_text` gives, in blocks of whole lines. Only the last may lack a line end."""
    if not file_size(path, file):
        raise empty_file(file)
    rest, lines, is_settled = "", 0, False
    with path.open("rb") as stream:
        while data := stream.read(BLOCK_BYTES):
            # Plain ASCII says nothing about the encoding of what follows.
            if not is_settled:
                codec = detect_encoding(data, file, findings, encoding)
                decoder = codecs.getincrementaldecoder(codec)(errors)
                is_settled = codec != "utf-8" or not data.isascii()
            is_last = not stream.peek(1)
            try:
                text = rest + decoder.decode(data, is_last)
            except UnicodeDecodeError as error:
                raise undecodable(file, codec, lines + data[: error.start].count(b"\n") + 1) from None
            if not lines:
                check_is_text(text[:_SAMPLE_CHARACTERS], file)
            # A CR at the very end may be half of a CRLF.
            end = len(text) if is_last else (text.rfind("\n") + 1 or text.rstrip("\r").rfind("\r") + 1)
            text, rest = with_line_feeds(text[:end].lstrip("\ufeff").removesuffix("\x1a")), text[end:]
            lines += text.count("\n")
            if len(rest) > _MAX_LINE_CHARACTERS:
                raise damaged(file, f"line {lines + 1} never ends")
            if text:
                yield text


def stream_table(
    path: Path, file: str, layout: Layout, findings: Findings, encoding: str | None
) -> Iterator[Table]:
    """What `read_table` gives, in blocks of rows, and with no limit on their number."""
    match path.suffix.lower():
        case ".xlsx":
            # A sheet has at most a million rows.
            yield read_table(path, file, layout, findings)
        case ".parquet":
            yield from _stream_parquet(path, file, layout, findings)
        case _:
            yield from _stream_csv(stream_text(path, file, findings, encoding), file, layout, findings)


def _stream_csv(blocks: Iterator[str], file: str, layout: Layout, findings: Findings) -> Iterator[Table]:
    head = next(blocks, "")
    dialect = sniff(head, file, layout)
    columns = layout.columns(dialect.header, file, dialect.header_row, findings)
    for text in _whole_rows(chain([head], blocks)):
        if "\0" in text:
            row = dialect.header_row - dialect.header_line + text.count("\n", 0, text.index("\0")) + 1
            raise damaged(file, f"row {row} holds zero bytes")
        cells = read_cells(text, file, dialect, sorted({column.index for column in columns}))
        yield named_table(cells, file, columns, layout, may_be_padded(text, dialect))
        dialect = replace(dialect, header_row=dialect.header_row + cells.height, header_line=0)


def _whole_rows(blocks: Iterator[str]) -> Iterator[str]:
    """Moves the start of a row whose quoted cell runs past its block's end to the next block."""
    rest = ""
    for block in blocks:
        text = rest + block
        end, quotes = len(text), text.count('"')
        while quotes % 2 and len(text) - end < _SAMPLE_CHARACTERS:
            start = text.rfind("\n", 0, end - 1) + 1
            end, quotes = start, quotes - text.count('"', start, end)
        # A quote that opens nothing, as in 19" rack, must not hold back the rest of the file.
        if quotes % 2 or not end:
            end = len(text)
        yield text[:end]
        rest = text[end:]
    if rest:
        yield rest


def _stream_parquet(path: Path, file: str, layout: Layout, findings: Findings) -> Iterator[Table]:
    # pyarrow is slow to import.
    from fapflow.tables.parquet_reader import check_unpacked_size, opened

    if not file_size(path, file):
        raise empty_file(file)
    with opened(path, file) as (stream, parquet):
        names, done = parquet.schema_arrow.names, 0
        wanted = list(dict.fromkeys(names[c.index] for c in layout.columns(names, file, None, findings)))
        check_unpacked_size(stream, parquet, wanted, file)
        for batch in parquet.iter_batches(BLOCK_ROWS, columns=wanted):
            batch.validate(full=True)
            table = frame_table(pl.DataFrame(batch.replace_schema_metadata()), file, layout, findings)
            yield Table(file, table.rows.with_columns(pl.col("row") + done))
            done += batch.num_rows

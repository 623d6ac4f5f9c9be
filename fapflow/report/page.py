"""Renders blocks as one HTML file that needs no network."""

import base64
import gzip
import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import jinja2
import polars as pl
from plotly.offline import get_plotlyjs

from fapflow.report.blocks import COLOURS, Section, SectorMap, Table, Verdict

PAGE_ROWS = 15
MAX_TABLE_ROWS = 150_000
# For all tables together. With plotly's 5 MB and the map, the file stays under 20 MB.
MAX_TABLE_BYTES = 12_000_000

_TEMPLATES = files("fapflow.report") / "templates"


@dataclass(frozen=True)
class _Cells:
    """The part of a table that the page holds, as the text that it shows."""

    count: int
    first_page: list[tuple[str, ...]]
    packed: str


def render_page(title: str, subtitle: str, verdict: Verdict, sections: Sequence[Section]) -> str:
    """The whole page. Sections with no blocks are left out."""
    tables = [block for section in sections for block in section.blocks if isinstance(block, Table)]
    cells = _fit(tables)
    scripts = [get_plotlyjs(), "\n".join(_read(name) for name in ("page.js", "tables.js", "map.js"))]
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_read),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "cells": lambda table: cells[id(table)],
        "kind": lambda block: type(block).__name__,
        "packed_map": _packed_map,
        "thousands": "{:,}".format,
    }
    return environment.get_template("page.html").render(
        title=title,
        subtitle=subtitle,
        verdict=verdict,
        sections=[section for section in sections if section.blocks],
        scripts=scripts,
        script_hashes=[base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in scripts],
        colours=COLOURS,
        page_rows=PAGE_ROWS,
        version=version("fapflow"),
    )


def _read(name: str) -> str:
    return (_TEMPLATES / name).read_text(encoding="utf-8")


def _fit(tables: Sequence[Table]) -> dict[int, _Cells]:
    """Each table's cells, by the table's `id`. The largest are cut until all fit in the page."""
    cells = {id(table): _cells(table, MAX_TABLE_ROWS) for table in tables}
    while sum(len(part.packed) for part in cells.values()) > MAX_TABLE_BYTES:
        largest = max(tables, key=lambda table: len(cells[id(table)].packed))
        cells[id(largest)] = _cells(largest, cells[id(largest)].count // 2)
    return cells


def _cells(table: Table, limit: int) -> _Cells:
    rows = table.rows.head(limit)
    columns = [_texts(column, table.decimals.get(column.name, 2)) for column in rows]
    first_page = list(zip(*(column[:PAGE_ROWS] for column in columns), strict=True))
    return _Cells(rows.height, first_page, _pack(columns))


def _texts(column: pl.Series, decimals: int) -> list[str]:
    if column.dtype.is_float():
        return ["" if value is None else f"{value:z,.{decimals}f}" for value in column.fill_nan(None)]
    if column.dtype == pl.Boolean:
        return [{True: "yes", False: "no", None: ""}[value] for value in column]
    return column.cast(pl.String).fill_null("").to_list()


def _packed_map(block: SectorMap) -> str:
    return _pack(block.sectors.to_dict(as_series=False))


def _pack(value: Any) -> str:
    """What `unpack` in page.js reads. Compressed, a national network's tables fit whole."""
    text = json.dumps(value, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=3, mtime=0)).decode()

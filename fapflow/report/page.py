"""Renders blocks as one HTML file that needs no network."""

import base64
import gzip
import hashlib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib.metadata import version
from importlib.resources import files

import jinja2
import polars as pl
from plotly.offline import get_plotlyjs

from fapflow.report.blocks import COLOURS, Section, SectorMap, Table, Verdict

PAGE_ROWS = 15
MAX_TABLE_ROWS = 150_000
# For all tables together.
MAX_TABLE_BYTES = 12_000_000
# For the tables and the map. With plotly's 5 MB, the file stays under 20 MB.
MAX_DATA_BYTES = 14_500_000
_LEAST_TABLE_BYTES = 2_000_000
# In last digits, and the size below which a scaled value is exact to far less than that.
_HALFWAY, _LARGE = 0.01, 1e6
_SCRIPTS = (
    "page.js",
    "table_filter.js",
    "tables.js",
    "map_plans.js",
    "map_shapes.js",
    "map_panel.js",
    "map.js",
)

_TEMPLATES = files("fapflow.report") / "templates"


@dataclass(frozen=True)
class _Cells:
    """The part of a table that the page holds, as the text that it shows."""

    texts: pl.DataFrame
    packed: str

    @property
    def count(self) -> int:
        return self.texts.height

    @property
    def first_page(self) -> list[tuple[str, ...]]:
        return self.texts.head(PAGE_ROWS).rows()


def render_page(title: str, subtitle: str, verdict: Verdict, sections: Sequence[Section]) -> str:
    """The whole page. Sections with no blocks are left out."""
    blocks = [block for section in sections for block in section.blocks]
    maps = {id(block): _packed_map(block) for block in blocks if isinstance(block, SectorMap)}
    room = max(MAX_DATA_BYTES - sum(map(len, maps.values())), _LEAST_TABLE_BYTES)
    cells = _fit([block for block in blocks if isinstance(block, Table)], min(room, MAX_TABLE_BYTES))
    scripts = [get_plotlyjs(), "\n".join(_read(name) for name in _SCRIPTS)]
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
        "packed_map": lambda block: maps[id(block)],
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


def _fit(tables: Sequence[Table], room: int) -> dict[int, _Cells]:
    """Each table's cells, by the table's `id`. The largest are cut until all fit in the page."""
    # One table is compressed while the next is turned into text.
    with ThreadPoolExecutor(1) as pool:
        cells = dict(zip(map(id, tables), pool.map(_cells, map(_as_shown, tables)), strict=True))
    while sum(len(part.packed) for part in cells.values()) > room:
        largest = max(cells, key=lambda key: len(cells[key].packed))
        cells[largest] = _cells(cells[largest].texts.head(cells[largest].count // 2))
    return cells


def _as_shown(table: Table) -> pl.DataFrame:
    rows = table.rows.head(MAX_TABLE_ROWS)
    return pl.DataFrame([_texts(column, table.decimals.get(column.name, 2)) for column in rows])


def _cells(texts: pl.DataFrame) -> _Cells:
    # Numbered, as JavaScript would move a heading that is a number to the front.
    numbered = pl.DataFrame([column.alias(str(index)) for index, column in enumerate(texts)])
    return _Cells(texts, _pack(_as_json(numbered)))


def _texts(column: pl.Series, decimals: int) -> pl.Series:
    if column.dtype.is_float():
        column = _figures(column.cast(pl.Float64).fill_nan(None), decimals)
    elif column.dtype == pl.Boolean:
        column = column.replace_strict({True: "yes", False: "no"}, return_dtype=pl.String)
    return column.cast(pl.String).fill_null("")


def _figures(column: pl.Series, decimals: int) -> pl.Series:
    """Once rounded, a long column has few values to format. Python decides those that are all but halfway."""
    is_clear = ((column * 10.0**decimals) % 1 - 0.5).abs() > _HALFWAY
    rounded = column.round(decimals).zip_with(is_clear & (column.abs() < _LARGE), column)
    values = rounded.drop_nulls().unique()
    texts = pl.Series([f"{value:z,.{decimals}f}" for value in values], dtype=pl.String)
    return rounded.replace_strict(values, texts, default=None, return_dtype=pl.String)


def _as_json(frame: pl.DataFrame) -> str:
    """An object with a list for each column."""
    return frame.select(pl.all().implode()).write_ndjson()


def _packed_map(block: SectorMap) -> str:
    """The sectors, then each plan's sectors and links: each as an object of columns."""
    frames = [block.sectors, *(frame for plan in block.plans for frame in (plan.sectors, plan.links))]
    return _pack("[" + ",".join(map(_as_json, frames)) + "]")


def _pack(text: str) -> str:
    """JSON as `unpack` in page.js reads it. Compressed, a national network's tables fit whole."""
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=3, mtime=0)).decode()

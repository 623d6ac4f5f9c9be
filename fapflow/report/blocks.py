"""What a page is made of. All text is plain: the page escapes it, except inside a chart (`chart_text`)."""

import html
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import polars as pl

from fapflow.findings import Finding

# Okabe and Ito's colours, which stay apart for colour-blind readers. Traces take them in this order.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
GREY = "#a3acb5"

_CHANNEL_HEADING = re.compile(r"(?i)((live|new|other) )?(channel|ARFCN|BCCH|MA list)")

Tone = Literal["good", "bad", "neutral"]


def chart_text(text: str) -> str:
    """A user's text for a chart's labels or hovers, where plotly would read some HTML tags."""
    return html.escape(text, quote=False)


@dataclass(frozen=True)
class Tile:
    """A headline figure."""

    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Verdict:
    tone: Tone
    headline: str
    remarks: Sequence[str] = ()
    tiles: Sequence[Tile] = ()


@dataclass(frozen=True)
class Chart:
    """A plotly.js figure as JSON values. Two charts share a row, unless one is `wide`."""

    title: str
    traces: Sequence[Mapping[str, Any]]
    x_title: str = ""
    y_title: str = ""
    layout: Mapping[str, Any] = field(default_factory=dict)
    note: str = ""
    wide: bool = False


@dataclass(frozen=True, eq=False)
class MapPlan:
    """One plan that the map can show."""

    name: str
    # A row per sector: share, the columns of `sector_channels` but band, and those of `Links.sectors`.
    sectors: pl.DataFrame
    # `Links.links`
    links: pl.DataFrame


@dataclass(frozen=True, eq=False)
class SectorMap:
    """Wedges coloured by class, drawn in the browser for the part in view."""

    title: str
    # A row per sector: id, then x, y, azimuth_deg, width_deg, radius and inner, null with no position.
    # The radius is in the unit of y, and inner is a share of it.
    sectors: pl.DataFrame
    plans: Sequence[MapPlan]
    # name, colour and the upper limit of each class of share
    classes: Sequence[Mapping[str, Any]]
    layout: Mapping[str, Any]
    in_degrees: bool
    note: str = ""
    # What the page has no room for.
    cut: str = ""


@dataclass(frozen=True)
class Table:
    """A paged table that sorts and filters. The column names are its headings."""

    title: str
    rows: pl.DataFrame
    note: str = ""
    # Shown in place of a table with no rows.
    empty: str = "None."
    # By float column; 2 where none is given.
    decimals: Mapping[str, int] = field(default_factory=dict)
    # A sentence that says where every row is, shown if the page has no room for them all.
    whole_list: str = ""
    # Columns of channels, lists or ranges whose headings do not say so, as `Channel` and `MA list` do.
    channels: Sequence[str] = ()

    @property
    def channel_columns(self) -> list[str]:
        """Those in which the filter looks for a channel. A number under `Channels` is a count."""
        return [
            name
            for name, dtype in self.rows.schema.items()
            if name in self.channels
            or _CHANNEL_HEADING.fullmatch(name)
            or (name, dtype) == ("Channels", pl.String)
        ]


@dataclass(frozen=True)
class Facts:
    """Names and values. Shares a row as a chart does."""

    title: str
    values: Mapping[str, str]


@dataclass(frozen=True)
class Bullets:
    title: str
    lines: Sequence[str]


@dataclass(frozen=True)
class Findings:
    title: str
    findings: Sequence[Finding]
    note: str = ""


# A plain string is a paragraph.
Block = str | Chart | SectorMap | Table | Facts | Bullets | Findings


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]

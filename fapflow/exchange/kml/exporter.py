"""A plan as KML 2.2: a folder per band, and a colour per BCCH."""

import colorsys
from pathlib import Path

import polars as pl

from fapflow.exchange.exporting import verdict_line
from fapflow.exchange.kml.text import as_html, as_xml, balloon
from fapflow.exchange.sector_features import Features
from fapflow.exchange.sector_shapes import outlines
from fapflow.model.evaluation import Evaluation
from fapflow.network.network import Network

_POLYGON = "<Polygon><outerBoundaryIs><LinearRing><coordinates>"
_POLYGON_END = "</coordinates></LinearRing></outerBoundaryIs></Polygon>"
# Steps of this much round the colour wheel keep near channels far apart.
_GOLDEN = 0.381966
# A viewer's own balloon would put the name and the data into its HTML as they are.
_BALLOON = "<BalloonStyle><text>$[description]</text></BalloonStyle>"
_KEY = "A colour stands for a BCCH, and a thick white edge for a change. Size says nothing of coverage."


def export_map(network: Network, evaluation: Evaluation, features: Features, path: Path) -> dict[Path, bytes]:
    rows = features.properties
    is_changed = pl.col("change") != "none"
    style = pl.format(
        "bcch-{}-{}",
        pl.col("bcch").cast(pl.String).fill_null("none"),
        pl.when(is_changed).then(pl.lit("changed")).otherwise(pl.lit("kept")),
    )
    styles = rows.select(style.alias("style"), "bcch", is_changed).unique().sort("style")
    marks = rows.select("band", mark=_placemark(rows.schema, style, outlines(features.wedges, "{},{}", " ")))
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>',
        _heading(network, evaluation, features.unplaced),
        *(_style(*row) for row in styles.iter_rows()),
        _schema(rows.schema),
    ]
    for (band,), group in marks.sort("band", maintain_order=True).group_by("band", maintain_order=True):
        lines += [
            f"<Folder><name>{f'GSM {band}' if band else 'Sectors'}</name>",
            *group["mark"].to_list(),
            "</Folder>",
        ]
    return {path: "\n".join([*lines, "</Document></kml>\n"]).encode()}


def _heading(network: Network, evaluation: Evaluation, unplaced: list[str]) -> str:
    # A folder's name need not be Unicode.
    name = network.name.encode(errors="replace").decode()
    notes = [f"{name}: {verdict_line(evaluation)}.", _KEY]
    notes += [f"Left out for want of a position: {', '.join(unplaced)}"] if unplaced else []
    title = name if evaluation.deployable else f"{name} (NOT DEPLOYABLE)"
    description = as_xml(as_html(pl.lit(pl.Series(notes))).str.join("<br/>"))
    text = pl.format("<name>{}</name><description>{}</description>", as_xml(pl.lit(title)), description)
    return str(pl.select(text).item()) + f'<styleUrl>#plan</styleUrl><Style id="plan">{_BALLOON}</Style>'


def _style(name: str, bcch: int | None, is_changed: bool) -> str:
    hue, value = ((bcch or 0) * _GOLDEN) % 1, 1 - (bcch or 0) % 3 * 0.18
    red, green, blue = (
        round(255 * part) for part in colorsys.hsv_to_rgb(hue, 0.85 * (bcch is not None), value)
    )
    edge = (
        "<color>ffffffff</color><width>3</width>" if is_changed else "<color>ff303030</color><width>1</width>"
    )
    fill = f"<color>b0{blue:02x}{green:02x}{red:02x}</color>"
    return f'<Style id="{name}"><LineStyle>{edge}</LineStyle><PolyStyle>{fill}</PolyStyle>{_BALLOON}</Style>'


def _schema(schema: pl.Schema) -> str:
    def kind(dtype: pl.DataType) -> str:
        return "int" if dtype.is_integer() else "double" if dtype.is_float() else "string"

    fields = "".join(f'<SimpleField name="{name}" type="{kind(dtype)}"/>' for name, dtype in schema.items())
    return f'<Schema name="sector" id="sector">{fields}</Schema>'


def _placemark(schema: pl.Schema, style: pl.Expr, rings: pl.Series) -> pl.Expr:
    values = (
        pl.format(
            f'<SimpleData name="{name}">{{}}</SimpleData>',
            as_xml(pl.col(name)) if dtype == pl.String else name,
        )
        for name, dtype in schema.items()
    )
    shape = pl.lit(_POLYGON + rings.list.join(_POLYGON_END + _POLYGON) + _POLYGON_END)
    return pl.format(
        '<Placemark><name>{}</name><Snippet maxLines="0"/><description>{}</description>'
        '<styleUrl>#{}</styleUrl><ExtendedData><SchemaData schemaUrl="#sector">{}'
        "</SchemaData></ExtendedData>{}</Placemark>",
        as_xml(pl.col("sector_id")),
        as_xml(balloon(schema)),
        style,
        pl.concat_str(values, ignore_nulls=True),
        pl.when(pl.lit(rings.list.len() > 1))
        .then("<MultiGeometry>" + shape + "</MultiGeometry>")
        .otherwise(shape),
    )

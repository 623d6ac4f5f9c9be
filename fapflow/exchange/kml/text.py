"""Users' text in KML. A balloon is HTML inside XML, so there it is escaped twice."""

import polars as pl

from fapflow.radio.bsic import BCCS

_MARKUP = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
# XML 1.0 has no way to write these.
_FORBIDDEN = r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"
# Each line's label, and its property.
_LINES = {
    "Site": "site_id",
    "Azimuth": "azimuth_deg",
    "BCCH": "bcch",
    "TCHs": "tchs",
    "BSIC": "bsic",
    "Hopping": "hopping",
    "MA list": "ma_list",
    "HSN": "hsn",
    "MAIOs": "maios",
    "Change": "change",
    "Below threshold": "below_threshold",
    "Main interferers": "main_interferers",
}


def as_xml(text: pl.Expr) -> pl.Expr:
    return text.str.replace_all(_FORBIDDEN, "\ufffd").str.replace_many(_MARKUP | {"\r": "&#13;"})


def as_html(text: pl.Expr) -> pl.Expr:
    """A viewer would fill in `$[name]`."""
    return text.str.replace_many(_MARKUP | {"$": "&#36;"})


def balloon(schema: pl.Schema) -> pl.Expr:
    """A sector's properties as HTML, with the live value beside each that differs."""
    lines = [pl.format("<b>{}</b>", as_html(pl.col("sector_id")))]
    for label, name in _LINES.items():
        if name in schema:
            now = _shown(name, schema)
            if f"previous_{name}" in schema:
                live = _shown(f"previous_{name}", schema)
                now = (
                    pl.when(live.is_null() | live.eq_missing(now))
                    .then(now)
                    .otherwise(pl.format("{} (live: {})", now.fill_null("none"), live))
                )
            lines.append(f"{label}: " + now)
    return pl.concat_str(lines, separator="<br/>", ignore_nulls=True)


def _shown(name: str, schema: pl.Schema) -> pl.Expr:
    value = pl.col(name)
    if name.endswith("below_threshold"):
        return pl.format("{}%", (100 * value).round(2))
    if name.endswith("bsic"):
        return pl.format("{} ({}-{})", value, value // BCCS, value % BCCS)
    if name == "azimuth_deg":
        return pl.format("{}°", value.round().cast(pl.Int32)).fill_null("omni")
    return as_html(value) if schema[name] == pl.String else value.cast(pl.String)

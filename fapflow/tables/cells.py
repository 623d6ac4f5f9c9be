"""From cells as people type them to values. A cell that makes no sense becomes null."""

import re
from collections.abc import Callable, Sequence

import polars as pl

from fapflow.tables.limits import MAX_LISTED_NUMBERS

# What exports put in an empty cell. An id is spared the shorter words, which may be real names.
NO_ID = ["NULL", "null", "N/A", "n/a", "-", "–", "\\N"]
_NO_VALUE = [*map(str.lower, NO_ID), "none", "na"]
FORMULA_ERRORS = ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!"]
_YES = ["true", "yes", "y", "t", "on", "x", "1", "1.0", "wahr", "ja", "vrai", "oui", "verdadero", "si", "sí"]
_NO = ["false", "no", "n", "f", "off", "0", "0.0", "falsch", "nein", "faux", "non", "falso"]
PADDING = " \t\n\r\x0b\x0c\xa0\u2007\u202f\u3000\u200b\ufeff"
# One mark before exactly three digits: 1,234 is a thousand and more in London, and under 2 in Paris.
_EITHER_WAY = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
# Each thousands separator, and the ending that leaves no doubt that it is one.
_THOUSANDS = {r"[\s'’]": r"([.,]\d*)?", ",": r"\.\d*|,\d{3}", r"\.": r",\d*|\.\d{3}"}

# From a cell's text to its whole numbers. Raises ValueError with the cause.
ListParser = Callable[[str], Sequence[int]]


def trimmed(cell: pl.Expr) -> pl.Expr:
    """Text without its padding, and null where nothing is left."""
    return cell.str.strip_chars(PADDING).replace("", None)


def _number(cell: pl.Expr) -> pl.Expr:
    """Trimmed text as a float. A single point or comma is the decimal mark, and `12%` is 0.12."""
    text = cell.str.normalize("NFKC").str.replace(r"^'?[−–-]", "-").str.replace(r"(?i)\s*(%|°|dbm?)$", "")
    for separator, rest in _THOUSANDS.items():
        is_grouped = text.str.contains(rf"^[-+]?\d{{1,3}}({separator}\d{{3}})+({rest})$")
        text = pl.when(is_grouped).then(text.str.replace_all(separator, "")).otherwise(text)
    text = text.str.replace(",", ".", literal=True)
    value = text.cast(pl.Float64, strict=False)
    # Shifted as text, so that 1.1% is the same float as 0.011.
    shifted = (text + "e-2").cast(pl.Float64, strict=False)
    return pl.when(cell.str.ends_with("%")).then(shifted.fill_null(value / 100)).otherwise(value)


def as_text(cells: pl.Series) -> pl.Series:
    """Any column as text. An id that was stored as the number 12 is `12`, not `12.0`."""
    if isinstance(cells.dtype, pl.List | pl.Array):
        items = pl.element().cast(pl.String).str.replace(r"\.0$", "").fill_null("null")
        if not cells.dtype.inner.is_nested():
            joined = cells.cast(pl.List(cells.dtype.inner)).list.eval(items).list.join(",")
            return ("[" + joined + "]").alias(cells.name)
    elif cells.dtype.is_float() or cells.dtype.is_decimal():
        return cells.cast(pl.String).str.replace(r"\.0+$", "")
    try:
        return cells.cast(pl.String)
    except pl.exceptions.PolarsError:
        return pl.Series(cells.name, [None if cell is None else str(cell) for cell in cells], pl.String)


def as_id(cells: pl.Series) -> pl.Series:
    """As text, with each accent as one character: some systems write it as two."""
    text = as_text(cells)
    is_ascii = text.str.len_bytes().sum() == text.str.len_chars().sum()
    return text if is_ascii else text.str.normalize("NFC")


def has_value(cells: pl.Series) -> pl.Series:
    """False for empty cells, and for the words that exports put in their place, such as NULL."""
    if cells.dtype != pl.String:
        return cells.is_not_null()
    return (~cells.str.to_lowercase().is_in(_NO_VALUE)).fill_null(False)


def decimal_marks(columns: list[pl.Series]) -> set[str]:
    """The marks that these columns use, beyond doubt, before decimals."""
    marks = set()
    for cells in (cells for cells in columns if cells.dtype == pl.String):
        clear = cells.filter(~cells.str.contains(_EITHER_WAY))
        marks |= {mark for mark in ".," if clear.str.contains(rf"^[^{mark}]*[{mark}]\d+\s*%?$").any()}
    return marks


def as_numbers(cells: pl.Series) -> pl.Series:
    if cells.dtype.is_numeric():
        return cells.cast(pl.Float64)
    text = as_text(cells)
    plain = text.cast(pl.Float64, strict=False)
    if plain.null_count() == text.null_count():
        return plain
    odd = text.filter(plain.is_null()).drop_nulls().unique()
    values = odd.to_frame("cell").lazy().select(_number(pl.col("cell"))).collect().to_series()
    return plain.fill_null(text.replace_strict(odd, values, default=None, return_dtype=pl.Float64))


def is_either_way(cells: pl.Series) -> pl.Series:
    """True for numbers such as 1,234, whose mark may group thousands or start the decimals."""
    return as_text(cells).str.contains(_EITHER_WAY).fill_null(False)


def as_flags(cells: pl.Series) -> pl.Series:
    meanings = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
    return as_text(cells).str.to_lowercase().replace_strict(meanings, default=None, return_dtype=pl.Boolean)


def as_lists(cells: pl.Series, parse: ListParser) -> tuple[pl.Series, pl.Series]:
    """The lists, and for each cell that is not one, the cause. Each distinct text is parsed once.

    Raises OverflowError if they hold too many numbers.
    """
    text, numbers = as_text(cells), 0
    parsed: list[tuple[str, pl.Series | None, str | None]] = []
    for distinct, count in text.drop_nulls().alias("text").value_counts().iter_rows():
        try:
            listed = parse(re.sub(r"^[\[({]|[\])}]$", "", distinct))
        except ValueError as error:
            parsed.append((distinct, None, str(error)))
            continue
        parsed.append((distinct, pl.Series(listed, dtype=pl.Int32), None))
        numbers += count * len(listed)
        if numbers > MAX_LISTED_NUMBERS:
            raise OverflowError
    schema = pl.Schema({"text": pl.String(), "numbers": pl.List(pl.Int32), "cause": pl.String()})
    lookup = pl.DataFrame(
        dict(zip(schema, map(list, zip(*parsed, strict=True)), strict=False)) or None, schema
    )
    found = text.to_frame("text").join(lookup, on="text", how="left", maintain_order="left")
    return found["numbers"], found["cause"]

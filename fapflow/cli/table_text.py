"""A small table as aligned text."""

import polars as pl


def table_text(table: pl.DataFrame, decimals: int = 3) -> str:
    columns = []
    for column in table:
        form = f"{{:,.{decimals}f}}" if column.dtype.is_float() else "{}"
        cells = [column.name, *("" if value is None else form.format(value) for value in column)]
        align = str.rjust if column.dtype.is_numeric() else str.ljust
        columns.append([align(cell, max(map(len, cells))) for cell in cells])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))

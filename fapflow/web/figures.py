"""A proposal's figures, from a summary that may be an earlier release's, or damaged."""

from collections.abc import Callable, Mapping
from typing import Any

from fapflow.report.blocks import Tile
from fapflow.report.wording import amount, percent

_UNKNOWN = "not recorded"


def tiles(summary: Mapping[str, Any]) -> list[Tile]:
    after, before = _number(summary, "total_interference", "interference"), _live(summary)
    span = "no live plan to compare" if before is None else f"from {amount(before)} to {_text(after, amount)}"
    return [
        Tile("Interference", _change(before, after) or _text(after, amount), span),
        Tile("Changes", _text(_number(summary, "changes"), _whole), "TRXs to retune"),
        Tile(
            "Bad traffic",
            _text(_number(summary, "below_threshold"), percent),
            "forecast, below the C/I threshold",
        ),
    ]


def batch_rows(summary: Mapping[str, Any]) -> list[list[str]]:
    """Per batch: its number, its changes, the changes so far, and interference and bad traffic after it."""
    batches = summary.get("batches")
    rows = []
    for batch in batches if isinstance(batches, list) else ():
        if isinstance(batch, dict):
            counts = [_text(_number(batch, key), _whole) for key in ("batch", "changes", "total_changes")]
            after = _number(batch, "interference")
            interference = _change(_live(summary), after) or _text(after, amount)
            rows.append([*counts, interference, _text(_number(batch, "below_threshold"), percent)])
    return rows


def _live(summary: Mapping[str, Any]) -> float | None:
    return _number(summary, "live_total_interference", "live_interference")


def _number(values: Mapping[str, Any], *keys: str) -> float | None:
    return next((values[key] for key in keys if isinstance(values.get(key), int | float)), None)


def _text(number: float | None, wording: Callable[[float], str]) -> str:
    return _UNKNOWN if number is None else wording(number)


def _whole(number: float) -> str:
    return f"{number:,.0f}"


def _change(before: float | None, after: float | None) -> str | None:
    return f"{after / before - 1:+z.1%}".replace("-", "−") if before and after is not None else None

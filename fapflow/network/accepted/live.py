"""Which is on air: the plan that was accepted last, or a cell table that is newer.

Dates do not tell, since a table is also edited for its azimuths, and copied. Its live values do.
"""

import polars as pl

from fapflow.findings import Findings
from fapflow.network.accepted.record import AFTER, BEFORE, TABLE, Entry
from fapflow.network.live_state import CARRIER, IS_BSIC_ROW, VALUES, aligned, differ, moved

DIFFERS = "differs_from_accepted"
# A planner works through these, so a few examples would not do.
_LISTED = 1000


def live_after(entry: Entry, table: pl.DataFrame, file: str, findings: Findings) -> pl.DataFrame:
    """The `live_state`, where `table` is the cell table's. `findings` get where it departs from `entry`."""
    stored = entry.table(AFTER)
    before, after, then = (aligned(table, one) for one in (entry.table(BEFORE), stored, entry.table(TABLE)))
    now = _in_order_of(then, table)
    if _is_newer(now, then, before, after):
        live = table
        message = "the cell table is newer than the accepted plan and differs from it, so the table counts"
        remedy = "If these changes did not go on air, nothing is wrong. If they did, export the table again."
    else:
        live = moved(after, then, now)
        message = (
            "a live value was edited since the plan was accepted, and counts in place of the accepted one"
        )
        remedy = (
            "The table shows none of the last accepted changes, so the others still count. "
            "If they are not on air, run `fapflow accept NETWORK --undo`."
        )
    shown = table.select("trx_id", "sector_id", in_table=_text(live), accepted=_text(after))
    is_carrier = table.select(IS_BSIC_ROW).to_series()
    departs = differ(_in_order_of(after, live), after, CARRIER) | (differ(live, after, ["bsic"]) & is_carrier)
    findings.add("warning", DIFFERS, file, shown.filter(departs), message, remedy, most=_LISTED)

    changed = stored.filter(differ(entry.table(BEFORE), stored, CARRIER))
    gone = changed.join(table, on="trx_id", how="anti", maintain_order="left").select("trx_id", "sector_id")
    message = "a TRX that the accepted plan retuned is not in the cell table"
    remedy = "If it has a new name, make sure that the table gives its channel on air."
    findings.add("warning", "accepted_trx_missing", file, gone, message, remedy)
    return live


def _is_newer(now: pl.DataFrame, then: pl.DataFrame, before: pl.DataFrame, after: pl.DataFrame) -> bool:
    """It is once it shows one of the accepted changes, or gives other new values for most of them."""
    awaited = edited = 0
    for names in CARRIER, ["bsic"]:
        is_awaited = differ(before, after, names) & differ(then, after, names)
        if (is_awaited & ~differ(_in_order_of(after, now), after, names) & differ(now, then, names)).any():
            return True
        awaited += int(is_awaited.sum())
        edited += int((is_awaited & differ(now, then, names)).sum())
    if awaited:
        return 2 * edited > awaited
    # The table had the last changes already, and may yet lack earlier ones.
    return not differ(then, after).any() or _is_newer(now, then, then, after)


def _in_order_of(model: pl.DataFrame, state: pl.DataFrame) -> pl.DataFrame:
    """`state`, but as `model` in the sectors where it only has its TCHs in another order, as exports do."""

    def carriers(one: pl.DataFrame) -> pl.Series:
        key = pl.struct("role", *CARRIER).hash() // 2**8
        return one.select(key.sum().over("sector_id")).to_series()

    is_same = carriers(model) == carriers(state)
    return state.with_columns(model[name].zip_with(is_same, state[name]) for name in CARRIER)


def _text(state: pl.DataFrame) -> pl.Series:
    labels = dict(zip(VALUES, ["channel", "MA list", "HSN", "MAIO", "BSIC"], strict=True))
    parts = (pl.format(f"{label} {{}}", name) for name, label in labels.items())
    return state.select(
        pl.concat_str(parts, separator="; ", ignore_nulls=True).replace("", "none")
    ).to_series()

"""The report's section on what has to be retuned."""

import polars as pl

from fapflow.model.changes import change_list
from fapflow.network.live_state import IS_BSIC_ROW
from fapflow.radio.hopping import has_hopping
from fapflow.report.assessment import Assessment
from fapflow.report.batches import batch_blocks
from fapflow.report.blocks import Section, Table
from fapflow.report.wording import bsic_text, counted

_WHOLE_LIST = "fapflow plan writes them all to changes.csv, and fapflow export to a workbook."


def changes_section(assessment: Assessment) -> Section:
    evaluation = assessment.evaluation
    plan = assessment.batches.plan if assessment.batches else evaluation.plan
    changes = change_list(plan)
    retunes = changes.filter(pl.col("change") != "bsic")
    notes = []
    if retunes["previous_channel"].null_count():
        notes.append("A TRX with no live channel is new, and does not count as a change.")
    if swaps := retunes["previous_channel"].count() - evaluation.changes:
        notes.append(
            f"Moving a channel between like TRXs of a sector is no change: {counted(swaps, 'row')} here."
        )
    names = {"TRX": "trx_id", "Sector": "sector_id", "Site": "site_id", "Role": "role"}
    values = {"channel": "channel"}
    if has_hopping(changes):
        values |= {"ma_list": "MA list", "hsn": "HSN", "maio": "MAIO"}
    for name, label in values.items():
        names |= {f"Live {label}": f"previous_{name}", f"New {label}": name}
    batch = {"Batch": "batch"} if "batch" in plan else {}
    rows = retunes.select(**names, **batch)
    blocks = [*batch_blocks(assessment), Table("Change list", rows, " ".join(notes), whole_list=_WHOLE_LIST)]
    if "bsic" in changes:
        bsics = {"Live BSIC (NCC-BCC)": bsic_text("previous_bsic"), "New BSIC (NCC-BCC)": bsic_text("bsic")}
        rows = changes.filter(pl.col("trx_id").is_in(bsic_changes(plan)["trx_id"].implode())).select(
            Sector="sector_id", Site="site_id", **bsics, **batch
        )
        blocks.append(Table("BSIC changes", rows, whole_list=_WHOLE_LIST))
    return Section("Changes", blocks)


def bsic_changes(plan: pl.DataFrame) -> pl.DataFrame:
    """One row of `plan` per sector that gets another BSIC, or its first."""
    if "bsic" not in plan:
        return plan.clear()
    return plan.filter(IS_BSIC_ROW, pl.col("bsic").ne_missing(pl.col("previous_bsic")))

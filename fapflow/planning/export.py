"""Writes a plan for other tools."""

import logging
from pathlib import Path

import polars as pl

from fapflow.formats.cost259_assignment import format_assignment
from fapflow.formats.findings import Findings, Severity, input_error
from fapflow.formats.osmo_bsc_config import MAX_BTS_NR
from fapflow.formats.osmo_bsc_fragment import format_fragment, is_fragment
from fapflow.formats.output import write_files
from fapflow.formats.workbook import format_workbook
from fapflow.model.changes import change_list
from fapflow.model.evaluation import Evaluation
from fapflow.network.network import Network
from fapflow.network.numbering import bts_numbers, trx_numbers

# Each format's usual suffix.
FORMATS = {"xlsx": ".xlsx", "cost259": ".ass", "osmo-bsc": ".cfg"}
# The highest that osmo-bsc 1.9 takes.
_MAX_OLD_BTS_NR = 255

log = logging.getLogger(__name__)


def export_plan(network: Network, evaluation: Evaluation, format: str, path: Path) -> list[Path]:
    """Writes the evaluated plan and returns the files. An osmo-bsc fragment has a rollback beside it.

    Each file states whether the plan is deployable; refusing one that is not is up to the caller.
    """
    plan = evaluation.plan.with_columns(trx_numbers(network))
    if format == "xlsx":
        files = {path: format_workbook(_sheets(network, evaluation, plan))}
    elif format == "cost259":
        files = {path: format_assignment(plan, network.name, _verdict(evaluation)).encode()}
    else:
        fragments = _fragments(network, evaluation, plan)
        files = dict(zip([path, path.with_suffix(f".rollback{path.suffix}")], fragments, strict=True))
        _protect_configs(list(files))
    write_files(files)
    return list(files)


def _verdict(evaluation: Evaluation) -> str:
    broken = evaluation.violations + evaluation.bsic_violations
    state = "deployable" if evaluation.deployable else f"NOT DEPLOYABLE, broken rules {broken}"
    return f"{state}, interference {evaluation.interference:.3f}, changes {evaluation.changes}"


def _sheets(network: Network, evaluation: Evaluation, plan: pl.DataFrame) -> dict[str, pl.DataFrame]:
    figures = {"network": network.name, "input_hash": network.input_hash, **evaluation.summary()}
    sheets = {
        "Plan": evaluation.plan,
        "Sectors": _sector_view(plan),
        "Changes": change_list(evaluation.plan),
        "Summary": pl.DataFrame([figures]),
    }
    broken = {"Broken rules": evaluation.broken_rules, "BSIC conflicts": evaluation.bsic_conflicts}
    return sheets | {name: table for name, table in broken.items() if table.height}


def _sector_view(plan: pl.DataFrame) -> pl.DataFrame:
    """One row per sector, with a column per TRX. Planners count the BCCH as TRX 1."""
    trx_nr, is_bcch = pl.col("trx_nr"), pl.col("role") == "BCCH"
    channel = pl.col("channel")
    codes = [pl.col("bsic").first()] if "bsic" in plan.columns else []
    codes += [part for bsic in codes for part in ((bsic // 8).alias("ncc"), (bsic % 8).alias("bcc"))]
    numbers = plan.filter(~is_bcch)["trx_nr"].unique().sort()
    return plan.group_by("sector_id", maintain_order=True).agg(
        pl.col("site_id").first(),
        *codes,
        channel.filter(is_bcch).first().alias("BCCH"),
        *(channel.filter(~is_bcch & (trx_nr == nr)).first().alias(f"TRX{nr + 1}") for nr in numbers),
        changed_trxs=pl.col("changed").sum(),
    )


def _fragments(network: Network, evaluation: Evaluation, plan: pl.DataFrame) -> tuple[bytes, bytes]:
    """The commands that put the plan on air, and those that restore the live plan."""
    if "bsic" not in plan.columns:
        plan = plan.with_columns(bsic=pl.lit(None, pl.Int32), previous_bsic=pl.lit(None, pl.Int32))
    findings = Findings()
    plan = _with_bts_numbers(network, plan, findings)
    is_new = pl.col("previous_channel").is_null()
    findings.add(
        *("warning", "new_trx", "trxs", plan.filter(is_new).select("trx_id", "bts_nr", "trx_nr")),
        "a TRX has no live channel, so the rollback cannot restore it",
        "Set up its hardware and timeslots first. When rolling back, lock it with `rf_locked 1`.",
    )
    for finding in findings:
        log.warning("%s", finding)
    new_trx = "trx {} is new: it has no live channel and stays on ARFCN {}. Lock it with rf_locked 1."
    live = plan.with_columns(
        channel="previous_channel",
        bsic="previous_bsic",
        channel_note=pl.when(is_new).then(pl.format(new_trx, "trx_nr", "channel")),
        bsic_note=pl.when(pl.col("previous_bsic").is_null()).then(
            pl.format("the live BSIC is not known, so it stays {}", "bsic")
        ),
    )
    return (
        format_fragment(plan, [f"plan for {network.name}", _verdict(evaluation)]).encode(),
        format_fragment(live, [f"rollback to the live plan of {network.name}"]).encode(),
    )


def _with_bts_numbers(network: Network, plan: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    numbers = bts_numbers(network)
    bts_nr = pl.col("bts_nr")
    plan = plan.with_columns(
        bts_nr=pl.col("sector_id").replace_strict(numbers, default=None, return_dtype=pl.Int32)
    )
    sectors = plan.select("sector_id", bts_nr).unique(maintain_order=True)
    counted = bts_nr.cast(pl.String) != pl.col("sector_id") if not network.settings.osmo_bsc.bts else False
    remedy = "List each sector of this BSC under [osmo_bsc.bts] in network.toml, like `A1 = 0`."
    checks: list[tuple[Severity, str, pl.Expr | bool, str]] = [
        (
            "warning",
            "counted_bts",
            counted,
            "sectors are numbered in their order, which may not be the BSC's",
        ),
        ("warning", "no_bts", bts_nr.is_null(), "a sector has no bts number, and is left out"),
        (
            "warning",
            "high_bts",
            bts_nr > _MAX_OLD_BTS_NR,
            f"osmo-bsc 1.9 takes no bts above {_MAX_OLD_BTS_NR}",
        ),
        ("error", "bad_bts", bts_nr > MAX_BTS_NR, f"no osmo-bsc takes a bts above {MAX_BTS_NR}"),
    ]
    for severity, code, applies, message in checks:
        findings.add(severity, code, "network.toml", sectors.filter(applies), message, remedy)
    findings.raise_errors()
    return plan.drop_nulls("bts_nr")


def _protect_configs(paths: list[Path]) -> None:
    for path in paths:
        if path.is_file() and not is_fragment(path):
            message = "the file exists, and is not a fragment that fapflow wrote"
            raise input_error(
                "file_exists", path, message, "A fragment is no whole config: name another file."
            )

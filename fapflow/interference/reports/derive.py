"""From files of raw reports to one interference table."""

import logging
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from fapflow.findings import Finding, Findings, Severity, examples
from fapflow.interference.heard import Heard
from fapflow.interference.live import channels_on_air, hopping_calls
from fapflow.interference.reports.beacons import Beacons, bcch_and_bsic
from fapflow.interference.reports.bounds import without_bounds
from fapflow.interference.reports.fault_log import FaultLog
from fapflow.interference.reports.rows import read_rows
from fapflow.interference.reports.tally import BOUND, SUMS, RunningSums, tally
from fapflow.interference.table import rejected_rows
from fapflow.settings import Settings
from fapflow.settings.radio import ModelSettings

logger = logging.getLogger(__name__)

# Past this share of doubtful neighbours, a file hardly fits the live plan.
MAX_DOUBTFUL_SHARE = 0.2

COUNTED = ["below_share", "adjacent_below_share", "near_miss_share"]

_IS_UNRESOLVED = pl.col("interferer").is_null() & ~pl.col("is_ambiguous")


@dataclass(frozen=True, eq=False)
class Reported:
    # With the columns of `Network.interference`, and of `Network.rejected`.
    table: pl.DataFrame
    rejected: pl.DataFrame
    findings: tuple[Finding, ...]
    # files, rows, reports and pairs. Then, as shares of the neighbours that the reports list:
    # ambiguous_share, unresolved_share, self_share and bounded_share.
    summary: dict[str, float]
    # Sectors are rows of `Network.sectors` in these. The number of reports per victim, channel and rxqual,
    # of which the last two may be null.
    calls: pl.DataFrame
    # Each victim and channel on which anything was heard, also a cell that is not ours.
    heard_channels: pl.DataFrame
    # Each victim and interferer that may have been heard, but has no row: it was ambiguous, or both levels
    # were always off the scale.
    untold: pl.DataFrame
    # For each row of `table`, the `COUNTED` shares of its samples, and their `counted_limits`.
    counted: pl.DataFrame


def derive_interference(
    files: Mapping[Path, int],
    trxs: pl.DataFrame,
    sectors: pl.DataFrame,
    relations: pl.DataFrame,
    settings: Settings,
    by_file: list[Heard],
) -> Reported:
    """The table that all `files` give together. The arguments are those of `measure`. Raises InputError."""
    ids, beacons = sectors["sector_id"], Beacons(trxs, sectors, relations)
    findings, rejected, counts = Findings(), [], Counter[str]()
    sums, reports = RunningSums(["victim", "interferer", *BOUND]), []
    beacons_heard = []
    for path, skipped in files.items():
        log = FaultLog(path, ids, settings)
        last_rows = [skipped]
        heard, served = tally(_after(read_rows(path, ids, settings, log), last_rows), settings.model, log)
        beacon_sums = heard.drop_nulls("beacon").group_by("victim", "beacon").agg(pl.sum("samples"))
        call_sums = served.group_by("victim", "channel").agg(pl.sum("reports"))
        by_file.append(Heard(log.file, beacon_sums, call_sums, max(last_rows)))
        if served.is_empty() and not log.of_file.has_errors:
            message, remedy = "the file holds no usable report", "Export it again, or move it away."
            severity: Severity = "error" if log.invalid_rows else "warning"
            log.of_file.append(Finding(severity, "no_reports", log.file, message, remedy))
        by_beacon = beacons.resolve(heard.drop_nulls("beacon").drop("interferer"))
        findings += [*log.findings(), *_doubts(by_beacon, ids, log.file)]
        rejected += log.rejected()
        heard = pl.concat([heard.drop_nulls("interferer"), by_beacon], how="diagonal")
        counts.update(_outcomes(heard), rows=log.rows)
        sums.add(heard.filter(pl.col("victim") != pl.col("interferer")))
        reports.append(served)
        beacons_heard.append(by_beacon.select("victim", "beacon", "interferer", "is_ambiguous").unique())
    if counts["unresolved"] == counts["listed"] > 0:
        message = "no neighbour's BCCH and BSIC is in the live plan"
        remedy = "Give current_channel and bsic as they were at the time, and check notation under [bsic]."
        findings.append(Finding("error", "no_live_beacon", "measurements", message, remedy))
    findings.raise_errors()

    calls, all_sums = _with_channels(pl.concat(reports), trxs, sectors), sums.total()
    served_by_sector = np.bincount(calls["victim"], calls["reports"], len(ids))
    told = without_bounds(all_sums, settings.model)
    table = _statistics(told, pl.Series(served_by_sector), ids, settings)
    summary: dict[str, float] = {
        "files": len(files),
        "rows": counts["rows"],
        "reports": int(served_by_sector.sum()),
        "pairs": table.height,
    }
    for outcome in "ambiguous", "unresolved", "self", "bounded":
        summary[f"{outcome}_share"] = counts[outcome] / max(counts["listed"], 1)
    logger.info(
        "{reports:,} raw reports give {pairs:,} pairs. Of their neighbours, {ambiguous_share:.1%} are "
        "ambiguous and {unresolved_share:.1%} unresolved.".format(**summary)
    )
    seen, pair = pl.concat(beacons_heard), ["victim", "interferer"]
    channels = seen.select("victim", bcch_and_bsic(pl.col("beacon"))[0].alias("channel")).unique()
    doubtful = [
        all_sums.select(pair),
        beacons.owners_of(seen.filter("is_ambiguous", pl.col("interferer").is_null())),
    ]
    untold = pl.concat(doubtful).unique().join(told, on=pair, how="anti")
    shares = (pl.col(name) / pl.col("samples") for name in SUMS[3:])
    counted = told.sort(pair).select(
        share.clip(0, 1).alias(name) for share, name in zip(shares, COUNTED, strict=True)
    )
    counted = counted.with_columns(**counted_limits(settings.model))
    return Reported(
        table, rejected_rows(*rejected), tuple(findings), summary, calls, channels, untold, counted
    )


def counted_limits(model: ModelSettings) -> dict[str, float]:
    """The C/Is below which samples are counted. The counts hold for no others."""
    adjacent_db = model.threshold_db - model.adjacent_rejection_db
    return {"counted_below_db": float(model.threshold_db), "adjacent_counted_below_db": float(adjacent_db)}


def _after(blocks: Iterator[pl.DataFrame], last_rows: list[int]) -> Iterator[pl.DataFrame]:
    """The rows after the first of `last_rows`, to which each block's last is added."""
    for rows in blocks:
        last_rows += rows["row"].tail(1).to_list()
        yield rows.filter(pl.col("row") > last_rows[0]) if last_rows[0] else rows


def _with_channels(calls: pl.DataFrame, trxs: pl.DataFrame, sectors: pl.DataFrame) -> pl.DataFrame:
    """A call that names its TRX and not its channel is on that TRX's live channel."""
    live = channels_on_air(trxs, sectors).rename({"channel": "live"}).unique(["victim", "trx_nr"])
    calls = hopping_calls(calls.cast({"trx_nr": pl.Int32, "channel": pl.Int32}), trxs, sectors)
    calls = calls.join(live, on=["victim", "trx_nr"], how="left")
    calls = calls.group_by("victim", "rxqual", channel=pl.coalesce("channel", "live")).agg(pl.sum("reports"))
    return calls.sort("victim", "channel", "rxqual")


def _outcomes(heard: pl.DataFrame) -> dict[str, int]:
    """How many neighbours were listed, and how many of them were of each kind."""
    samples = pl.col("samples").cast(pl.Int64)
    kinds = {
        "ambiguous": pl.col("is_ambiguous"),
        "unresolved": _IS_UNRESOLVED,
        "self": pl.col("victim") == pl.col("interferer"),
        "bounded": pl.col("side").ne_missing(0),
    }
    counts = (samples.filter(is_kind).sum().alias(kind) for kind, is_kind in kinds.items())
    return heard.select(*counts, listed=samples.sum()).row(0, named=True)


def _doubts(heard: pl.DataFrame, ids: pl.Series, file: str) -> list[Finding]:
    """What one file's beacons leave in doubt, with those that were heard most."""
    counts = _outcomes(heard)
    kinds = [
        ("ambiguous", pl.col("is_ambiguous"),
         "their BCCH and BSIC fit several sectors, and the nearest is taken where there is one",
         "Give the sectors' positions and handover relations, or keep equal BCCH and BSIC further apart."),
        ("unresolved", _IS_UNRESOLVED,
         "their BCCH and BSIC fit no sector of the live plan, and they are left out",
         "Check current_channel and bsic, unless these are another network's sectors."),
    ]  # fmt: skip
    findings = []
    for kind, is_kind, meaning, remedy in kinds:
        if counts[kind]:
            most = heard.filter(is_kind).group_by("victim", "beacon").agg(pl.sum("samples"))
            most = most.sort("samples", "victim", "beacon", descending=[True, False, False])
            shown = most.select(
                ids.gather(most["victim"]),
                *bcch_and_bsic(pl.col("beacon")),
                times=pl.col("samples").cast(int),
            )
            message = f"{counts[kind] / counts['listed']:.1%} of the neighbours are {kind}: {meaning}"
            code = f"{kind}_neighbours"
            findings.append(
                Finding("warning", code, file, message, remedy, None, counts[kind], examples(shown))
            )
    if counts["ambiguous"] + counts["unresolved"] > MAX_DOUBTFUL_SHARE * counts["listed"]:
        message = "the file fits the live plan badly: if it is from an earlier plan, its pairs are wrong"
        remedy = "If a plan has gone on air since, run `fapflow accept NETWORK PLAN`. Or add missing cells."
        findings.append(Finding("warning", "earlier_plan", file, message, remedy))
    return findings


def _statistics(sums: pl.DataFrame, reports: pl.Series, ids: pl.Series, settings: Settings) -> pl.DataFrame:
    samples, total = pl.col("samples"), pl.col("total")
    is_counted = pl.lit(settings.measurements.statistic == "counted")
    return sums.sort("victim", "interferer").select(
        *(pl.lit(ids).gather(pl.col(name)).alias(name) for name in ("victim", "interferer")),
        mean_db=total / samples,
        # Over n, not n - 1: only that pools exactly across periods.
        std_db=(samples * pl.col("squares") - total * total).clip(0).sqrt() / samples,
        co_probability=pl.when(is_counted).then(pl.col("below") / samples),
        adjacent_probability=pl.when(is_counted).then(pl.col("below_adjacent") / samples),
        # A neighbour that is repeated blocks apart in a file goes unnoticed, and could lift this above 1.
        weight=(samples / pl.lit(reports).gather(pl.col("victim"))).clip(0, 1),
        samples=samples.cast(pl.Int64),
    )

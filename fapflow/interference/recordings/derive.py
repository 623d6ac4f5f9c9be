"""From files of recordings to one interference table."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from fapflow.findings import Finding, Findings
from fapflow.interference.heard import Heard
from fapflow.interference.recordings import doubts
from fapflow.interference.recordings.cells import Cells
from fapflow.interference.recordings.counts import count_recordings
from fapflow.interference.recordings.thresholds import Thresholds, standing, threshold_findings
from fapflow.interference.reports.beacons import beacon
from fapflow.radio.bands import band_of
from fapflow.settings import Settings

logger = logging.getLogger(__name__)

_BEACON = ["victim", "bcch", "bsic"]
_LOGGED_BEACONS = 3


@dataclass(frozen=True, eq=False)
class Recorded:
    # The columns of `Network.interference` and scanned_reports. A measured zero has no samples.
    pairs: pl.DataFrame
    # All that each cell heard, in any band: victim, bcch, bsic, interferer (null if unknown), is_defined,
    # is_ambiguous, outcome (see `Cells.resolve`), samples, scanned_reports, and as shares of those:
    # co_probability, adjacent_probability, stronger_share. Sectors are rows of `sectors`, here and below.
    heard: pl.DataFrame
    # victim, bcch, scanned_reports
    scanned: pl.DataFrame
    # Each recorded cell of the table: victim, reports.
    served: pl.DataFrame
    # Strongest first: bcch, bsic, interference (the sum of its probabilities), victims, defined_in,
    # heard_most_in.
    unresolved: pl.DataFrame
    # file, started, records
    recordings: pl.DataFrame
    thresholds: tuple[Thresholds, ...]
    findings: tuple[Finding, ...]
    summary: dict[str, float]


def derive_recorded(
    files: Sequence[Path],
    trxs: pl.DataFrame,
    sectors: pl.DataFrame,
    relations: pl.DataFrame,
    settings: Settings,
    by_file: list[Heard],
) -> Recorded:
    """What all `files` give together. The arguments are as for `measure`. Raises InputError."""
    findings, cells = Findings(), Cells(trxs, sectors, relations)
    counts = count_recordings(files, settings.model, findings)
    findings += threshold_findings(counts.thresholds, settings.model)
    numbers = cells.numbers(counts.cells["cell"])
    doubts.check_cells(counts, numbers, cells.ids, findings)
    findings.raise_errors()

    def of_victims(rows: pl.DataFrame) -> pl.DataFrame:
        victim = pl.col("cell").replace_strict(numbers, default=None, return_dtype=pl.Int32)
        return rows.with_columns(victim=victim).drop("cell").drop_nulls("victim")

    served = of_victims(counts.cells).group_by("victim").agg(pl.col("reports").sum())
    scanned = of_victims(counts.scanned).group_by("victim", "bcch").sum()
    by_recording = of_victims(counts.heard)
    by_file += _by_file(by_recording, of_victims(counts.cells), counts.recordings)
    heard = cells.resolve(_shares(by_recording, scanned)).sort(_BEACON)
    unresolved = doubts.unresolved_beacons(heard, cells.ids)
    doubts.check_victims(cells, served, findings)
    doubts.check_beacons(heard, unresolved, cells.ids, findings)
    outcomes = by_recording.join(heard.select(*_BEACON, "outcome"), on=_BEACON)
    doubts.check_fit(outcomes, counts.recordings, findings)
    findings.raise_errors()

    pairs = _pairs(heard, _measured_zeros(cells, scanned, heard, served), cells.ids)
    zeros = pairs.filter(samples=0).height
    summary = {
        "files": len(files),
        "rows": int(counts.recordings["records"].sum()),
        "reports": int(served["reports"].sum()),
        "pairs": pairs.height - zeros,
        **_doubtful_shares(heard),
        "recordings": counts.recordings.height,
        "recorded_cells": served.filter(pl.col("reports") > 0).height,
        "measured_zeros": zeros,
        "threshold_db": settings.model.threshold_db,
        "recorded_threshold_db": min(used.co_db for used in counts.thresholds),
        "recorded_adjacent_threshold_db": min(used.adjacent_db for used in counts.thresholds),
    }
    recorded = Recorded(
        pairs=pairs,
        heard=heard,
        scanned=scanned,
        served=served,
        unresolved=unresolved,
        recordings=counts.recordings,
        thresholds=tuple(counts.thresholds),
        findings=tuple(findings),
        summary=summary,
    )
    _log(recorded)
    return recorded


def _by_file(heard: pl.DataFrame, served: pl.DataFrame, recordings: pl.DataFrame) -> Iterator[Heard]:
    heard = heard.with_columns(beacon=beacon(pl.col("bcch"), pl.col("bsic")))
    files = recordings.with_row_index("recording").group_by("file", maintain_order=True).agg("recording")
    for file, numbers in files.iter_rows():
        is_in = pl.col("recording").is_in(numbers)
        beacons = heard.filter(is_in).group_by("victim", "beacon").agg(pl.sum("samples"))
        calls = (
            served.filter(is_in)
            .group_by("victim")
            .agg(channel=pl.lit(None, pl.Int32), reports=pl.sum("reports"))
        )
        yield Heard(file, beacons.filter(pl.col("samples") > 0), calls)


def _shares(by_recording: pl.DataFrame, scanned: pl.DataFrame) -> pl.DataFrame:
    sums = by_recording.group_by(_BEACON).agg(
        pl.col("samples", "co", "adjacent", "stronger").sum(),
        pl.col("is_defined").any(),
        knows_stronger=pl.col("stronger").null_count() == 0,
    )

    def share(count: str) -> pl.Expr:
        # A BSC can count a neighbour in more reports than it says that it listed its channel for.
        return (pl.col(count) / pl.col("scanned_reports")).clip(0, 1)

    return sums.join(scanned, on=["victim", "bcch"], how="left").select(
        *(*_BEACON, "is_defined", "samples", "scanned_reports"),
        co_probability=share("co"),
        adjacent_probability=share("adjacent"),
        stronger_share=pl.when("knows_stronger").then(share("stronger")),
    )


def _measured_zeros(
    cells: Cells, scanned: pl.DataFrame, heard: pl.DataFrame, served: pl.DataFrame
) -> pl.DataFrame:
    """The cells whose BCCH a victim listened to, without ever decoding their BSIC."""
    channels = scanned.with_columns(band=band_of(pl.col("bcch"))).join(cells.bands, on=["victim", "band"])
    own = cells.live.select("bcch", victim="sector")
    rows = cells.within_reach(channels.join(own, on=["victim", "bcch"], how="anti").drop("band"))
    rows = rows.with_columns(cells.live["bsic"].gather(rows["interferer"]))
    decoded = heard.filter(pl.col("samples") > 0)
    # A cell with no BSIC in the table may be any of those that were decoded on its channel.
    maybe_decoded = decoded.select("victim", "bcch", bsic=pl.lit(None, pl.Int64)).unique()
    # That nobody heard a cell which was off says nothing of when it is on.
    off_air = served.filter(reports=0).select(interferer="victim").join(decoded, on="interferer", how="anti")
    return (
        rows.join(
            pl.concat([decoded.select(_BEACON), maybe_decoded]), on=_BEACON, how="anti", nulls_equal=True
        )
        .join(off_air, on="interferer", how="anti")
        .with_columns(co_probability=0.0, adjacent_probability=0.0, samples=pl.lit(0, pl.Int64))
    )


def _pairs(heard: pl.DataFrame, zeros: pl.DataFrame, ids: pl.Series) -> pl.DataFrame:
    resolved = heard.filter(pl.col("samples") > 0, outcome="resolved").drop_nulls("scanned_reports")
    return (
        pl.concat([resolved.select(zeros.columns), zeros])
        .sort("victim", "interferer")
        .select(
            *(pl.lit(ids).gather(pl.col(name)).alias(name) for name in ("victim", "interferer")),
            mean_db=pl.lit(None, pl.Float64),
            std_db=pl.lit(None, pl.Float64),
            co_probability="co_probability",
            adjacent_probability="adjacent_probability",
            weight=pl.lit(1.0, pl.Float64),
            samples="samples",
            scanned_reports="scanned_reports",
        )
    )


def _doubtful_shares(heard: pl.DataFrame) -> dict[str, float]:
    """Of the neighbours that the reports list, as for raw reports, and of the interference."""
    samples, is_ambiguous = pl.col("samples"), pl.col("is_ambiguous")
    kinds = {
        "ambiguous_share": is_ambiguous,
        "unresolved_share": doubts.IS_UNRESOLVED & ~is_ambiguous,
        "self_share": pl.col("outcome") == "self",
    }
    return heard.select(
        *((samples.filter(kind).sum() / samples.sum()).fill_nan(0).alias(key) for key, kind in kinds.items()),
        unresolved_interference_share=doubts.share_of(doubts.IS_UNRESOLVED),
        ambiguous_interference_share=doubts.share_of(is_ambiguous),
    ).row(0, named=True)


def _log(recorded: Recorded) -> None:
    summary = recorded.summary
    lines = [
        "Recordings of {recorded_cells:,} cells, with {reports:,} reports, give {pairs:,} pairs and "
        "{measured_zeros:,} measured zeros.".format(**summary),
        *(f"{used}; {standing(used.co_db, summary['threshold_db'])}." for used in recorded.thresholds),
    ]
    strongest = recorded.unresolved.head(_LOGGED_BEACONS).select("bcch", "bsic").rows()
    most = f", most of all (BCCH, BSIC) {', '.join(map(str, strongest))}" if strongest else ""
    lines.append(f"{summary['unresolved_interference_share']:.1%} of the interference is unresolved{most}.")
    logger.info(" ".join(lines))

"""What the files in measurements/ give together."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import polars as pl

from fapflow.findings import Finding, Findings
from fapflow.interference.heard import Heard
from fapflow.interference.periods import merge_periods
from fapflow.interference.recordings.derive import Recorded, derive_recorded
from fapflow.interference.recordings.recognise import is_recording
from fapflow.interference.reports.derive import Reported, derive_interference
from fapflow.interference.table import rejected_rows
from fapflow.settings import Settings

_PAIR = ["victim", "interferer"]
_DESCRIBED_BEACONS = 20


@dataclass(frozen=True, eq=False)
class Measured:
    # With the columns of `Network.interference`, and of `Network.rejected`.
    table: pl.DataFrame
    rejected: pl.DataFrame
    findings: tuple[Finding, ...]
    # files, rows, reports and pairs. Then, as shares of the neighbours that the reports list:
    # ambiguous_share, unresolved_share and self_share. Recordings add the keys of `Recorded.summary`.
    summary: dict[str, float]
    # What the mobiles' raw reports gave, if there are any.
    reported: Reported | None = None
    # What a BSC's recordings gave, if there are any: the columns of `table` and scanned_reports, with a
    # row of probability 0 and no samples for each measured zero.
    recorded: pl.DataFrame | None = None
    # All else that the recordings say.
    recordings: Recorded | None = None

    def described(self) -> dict[str, Any]:
        """`summary` with the recordings' thresholds and strongest unresolved beacons, as JSON values."""
        if self.recordings is None:
            return self.summary
        return self.summary | {
            "thresholds": [
                asdict(used) | {"recorded_db": list(used.recorded_db)} for used in self.recordings.thresholds
            ],
            "strongest_unresolved": self.recordings.unresolved.head(_DESCRIBED_BEACONS).to_dicts(),
        }


def measure(
    files: Mapping[Path, int],
    trxs: pl.DataFrame,
    sectors: pl.DataFrame,
    relations: pl.DataFrame,
    settings: Settings,
    by_file: list[Heard],
) -> Measured:
    """`files` have the last row to skip, or 0. The frames are as in `Network`.

    What each file heard is added to `by_file`, also where that ends in an InputError: it may tell why.
    """
    recordings = [path for path in files if is_recording(path)]
    reports = {path: row for path, row in files.items() if path not in recordings}
    errors, reported, recorded = Findings(), None, None
    if reports or not recordings:
        with errors.collecting():
            reported = derive_interference(reports, trxs, sectors, relations, settings, by_file)
    if recordings:
        with errors.collecting():
            recorded = derive_recorded(recordings, trxs, sectors, relations, settings, by_file)
    errors.raise_errors()
    if recorded is None:
        assert reported is not None
        return Measured(reported.table, reported.rejected, reported.findings, reported.summary, reported)

    heard = recorded.pairs.filter(pl.col("samples") > 0)
    if reported is None:
        table, rejected = heard.drop("scanned_reports"), rejected_rows()
        findings, summary = recorded.findings, recorded.summary
    else:
        table, rejected = _pooled(heard, reported.table, settings), reported.rejected
        findings = reported.findings + recorded.findings
        summary = _summed(reported.summary, recorded.summary) | {"pairs": table.height}
    return Measured(table, rejected, findings, summary, reported, recorded.pairs, recorded)


def _pooled(recorded: pl.DataFrame, reported: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """A pair that both have is pooled as one period, in which each report counts once."""
    # As raw reports state it: how often it was heard, and how often it then interfered.
    weight = (pl.col("samples") / pl.col("scanned_reports")).clip(0, 1)
    in_both = recorded.join(reported, on=_PAIR, how="semi", maintain_order="left").with_columns(
        (pl.col("co_probability", "adjacent_probability") / weight).clip(0, 1), weight=weight
    )
    only = recorded.join(reported, on=_PAIR, how="anti", maintain_order="left")
    unaged = settings.measurements.model_copy(update={"ageing": 1.0})
    return merge_periods(
        [pl.concat([only, in_both]), reported], settings.model_copy(update={"measurements": unaged})
    )


def _summed(reported: dict[str, float], recorded: dict[str, float]) -> dict[str, float]:
    counts = {key: reported[key] + recorded[key] for key in ("files", "rows", "reports")}
    shares = {
        key: sum(part[key] * part["reports"] for part in (reported, recorded)) / max(counts["reports"], 1)
        for key in ("ambiguous_share", "unresolved_share", "self_share")
    }
    return recorded | reported | counts | shares

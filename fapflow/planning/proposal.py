"""A plan as it is handed over: its verdict, its summary and its files."""

from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from io import BytesIO
from pathlib import Path
from typing import Any

import polars as pl

from fapflow.formats.csv_writer import write_csv
from fapflow.model.changes import change_list
from fapflow.network.network import Network
from fapflow.network.numbering import bts_numbers
from fapflow.planning.export import FORMATS, export_plan
from fapflow.planning.history import FORMAT_VERSION, SUMMARY
from fapflow.planning.solve import Result
from fapflow.report.assessment import Assessment, assess
from fapflow.report.qos_report import render_report
from fapflow.report.verdict import verdict

PLAN_PARQUET, PLAN_CSV, CHANGES, REPORT = "plan.parquet", "plan.csv", "changes.csv", "report.html"
SECTOR_QOS = "sector_qos.parquet"
FILES = (PLAN_PARQUET, PLAN_CSV, CHANGES, SECTOR_QOS, REPORT, SUMMARY)


def provenance(network: Network) -> dict[str, Any]:
    """What it takes to repeat a result."""
    return {
        "network": network.name,
        "input_hash": network.input_hash,
        "fapflow_version": version("fapflow"),
        "settings": network.settings.model_dump(mode="json"),
    }


def parquet_stamp(network: Network) -> dict[str, str]:
    return {"format_version": str(FORMAT_VERSION), "input_hash": network.input_hash}


def write_parquet(table: pl.DataFrame, path: Path, stamp: dict[str, str]) -> None:
    # By way of memory, so that a full disk is an OSError as for any other file.
    content = BytesIO()
    table.write_parquet(content, metadata=stamp)
    path.write_bytes(content.getbuffer())


@dataclass(frozen=True)
class Proposal:
    """The best of one run's candidates."""

    network: Network
    candidates: tuple[Result, ...]
    # Where given, it bounded the search in place of the time limit.
    iteration_budget: int | None = None
    with_exports: bool = False

    @property
    def best(self) -> Result:
        return min(self.candidates, key=lambda result: result.rank)

    @property
    def deployable(self) -> bool:
        return self.best.evaluation.deployable

    @cached_property
    def assessment(self) -> Assessment:
        return assess(self.network, self.best.evaluation)

    @property
    def verdict(self) -> str:
        found = verdict(self.assessment, self.best.summary())
        return " ".join([f"{found.headline}.", *found.remarks])

    def broken_rules(self) -> pl.DataFrame:
        """What keeps the plan from being deployed: its `broken_rules`, then its BSIC conflicts."""
        evaluation = self.best.evaluation
        conflicts = evaluation.bsic_conflicts.unique(["sector_id", "other_sector_id"], maintain_order=True)
        conflicts = conflicts.select("sector_id", "other_sector_id", "channel", "locked", rule=pl.lit("bsic"))
        broken = pl.concat([evaluation.broken_rules, conflicts], how="diagonal_relaxed")
        return broken.filter(~pl.col("locked")).drop("locked")

    def summary(self) -> dict[str, Any]:
        assessment = self.assessment
        live = assessment.evaluation if assessment.is_live else assessment.live
        return {
            "verdict": self.verdict,
            **self.best.summary(),
            "live_interference": live and live.interference,
            "below_threshold": assessment.qos.below_threshold,
            "iteration_budget": self.iteration_budget,
            "candidates": [candidate.summary() for candidate in self.candidates],
            **provenance(self.network),
        }

    def write(self, folder: Path) -> None:
        """Write all of FILES but the summary, which whoever publishes them adds last."""
        plan = self.best.plan
        stamp = parquet_stamp(self.network) | {"deployable": str(self.deployable).lower()}
        write_parquet(plan, folder / PLAN_PARQUET, stamp)
        write_parquet(self.assessment.qos.sectors, folder / SECTOR_QOS, stamp)
        write_csv(plan, folder / PLAN_CSV)
        write_csv(change_list(plan), folder / CHANGES)
        self.write_report(folder)
        if self.with_exports:
            self._write_exports(folder)

    def write_report(self, folder: Path) -> None:
        page = render_report(self.assessment, self.best.trace, self.best.summary())
        (folder / REPORT).write_text(page, encoding="utf-8")

    def _write_exports(self, folder: Path) -> None:
        # Nobody reads the warnings of a nightly run, so a fragment must not guess which bts it retunes.
        numbers = bts_numbers(self.network).items()
        knows_bts = self.network.settings.osmo_bsc.bts or all(name == str(bts) for name, bts in numbers)
        for format, suffix in FORMATS.items():
            if knows_bts or format != "osmo-bsc":
                export_plan(self.network, self.best.evaluation, format, folder / f"plan{suffix}")

"""A plan as it is handed over: its verdict, its summary and its files."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from fapflow.exchange.exporting import export_unattended
from fapflow.model.bsic_audit import IS_WARNING
from fapflow.model.neighbours import audit_neighbours
from fapflow.model.prepared import Prepared
from fapflow.network.network import Network
from fapflow.planning.batches.split import Batches, split_into_batches
from fapflow.planning.provenance import parquet_stamp, provenance
from fapflow.planning.solve import Result
from fapflow.report.assessment import Assessment, assess
from fapflow.report.files import REPORT, SUMMARY
from fapflow.report.qos_report import render_report
from fapflow.report.verdict import verdict
from fapflow.rollout.published import PLAN_PARQUET
from fapflow.tables.csv_writer import write_csv
from fapflow.tables.writers import write_parquet

PLAN_CSV, CHANGES = "plan.csv", "changes.csv"
SECTOR_QOS = "sector_qos.parquet"
# Not neighbours.csv: that is what planners call their own list, and the out folder may be the network's.
NEIGHBOURS = "neighbour_findings.csv"
FILES = (PLAN_PARQUET, PLAN_CSV, CHANGES, SECTOR_QOS, NEIGHBOURS, REPORT, SUMMARY)


@dataclass(frozen=True)
class Proposal:
    """The best of one run's candidates."""

    prepared: Prepared
    candidates: tuple[Result, ...]
    # Where given, it bounded the search in place of the time limit.
    iteration_budget: int | None = None
    with_exports: bool = False
    # The last proposal from this input, where no candidate is clearly better.
    standing: Result | None = None

    @property
    def network(self) -> Network:
        return self.prepared.network

    @property
    def best(self) -> Result:
        return self.standing or min(self.candidates, key=lambda result: result.rank)

    @property
    def deployable(self) -> bool:
        return self.best.evaluation.deployable

    @cached_property
    def assessment(self) -> Assessment:
        found = assess(self.prepared, self.best.evaluation)
        with ThreadPoolExecutor(1) as pool:
            # The files need it next, and the batches leave a core idle. `prepared` keeps it.
            pool.submit(audit_neighbours, self.prepared)
            batches = split_into_batches(self.prepared, found.evaluation, found.qos.below_threshold)
        return replace(found, batches=batches)

    @property
    def batches(self) -> Batches:
        assert self.assessment.batches is not None
        return self.assessment.batches

    @property
    def verdict(self) -> str:
        found = verdict(self.assessment, self.best.summary())
        return " ".join([f"{found.headline}.", *found.remarks])

    def broken_rules(self) -> pl.DataFrame:
        """What keeps the plan from being deployed: its `broken_rules`, then its BSIC conflicts."""
        evaluation = self.best.evaluation
        conflicts = evaluation.bsic_conflicts.filter(~IS_WARNING).unique(
            ["sector_id", "other_sector_id"], maintain_order=True
        )
        conflicts = conflicts.select("sector_id", "other_sector_id", "channel", "locked", rule=pl.lit("bsic"))
        broken = pl.concat([evaluation.broken_rules, conflicts], how="diagonal_relaxed")
        return broken.filter(~pl.col("locked")).drop("locked")

    def summary(self) -> dict[str, Any]:
        assessment, measured = self.assessment, self.network.measured
        live = assessment.live_plan
        return {
            "verdict": self.verdict,
            **self.best.summary(),
            "live_interference": live and live.interference,
            "live_total_interference": live and live.total_interference,
            **assessment.forecast(),
            "batches": self.batches.table.to_dicts(),
            "iteration_budget": self.iteration_budget,
            "candidates": [candidate.summary() for candidate in self.candidates],
            "neighbours": audit_neighbours(self.prepared).summary(),
            "measurements": measured and measured.described(),
            **provenance(self.network),
        }

    def write(self, folder: Path) -> None:
        """Write all of FILES but the summary, which whoever publishes them adds last."""
        plan = self.batches.plan
        with ThreadPoolExecutor(1) as pool:
            tables = pool.submit(self._write_tables, folder)
            self.write_report(folder)
            tables.result()
        if self.with_exports:
            export_unattended(
                self.network, replace(self.best.evaluation, plan=plan), folder, self.assessment.qos
            )

    def _write_tables(self, folder: Path) -> None:
        stamp = parquet_stamp(self.network) | {"deployable": str(self.deployable).lower()}
        write_parquet(self.batches.plan, folder / PLAN_PARQUET, stamp)
        write_parquet(self.assessment.qos.sectors, folder / SECTOR_QOS, stamp)
        write_csv(self.batches.plan, folder / PLAN_CSV)
        write_csv(self.batches.change_list(), folder / CHANGES)
        write_csv(audit_neighbours(self.prepared).table, folder / NEIGHBOURS)

    def write_report(self, folder: Path) -> None:
        page = render_report(
            self.assessment, self.best.trace, self.best.summary(), audit_neighbours(self.prepared)
        )
        (folder / REPORT).write_text(page, encoding="utf-8")

"""A generated city whose mobiles report under whatever plan is really on air."""

import shutil
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from fapflow import read_network
from fapflow.simulation.folder import write_generated
from fapflow.simulation.raw_reports import write_reports
from fapflow.simulation.tables import simulate

_simulate = cache(simulate)


class City:
    def __init__(self, folder, sectors=36, seed=2, reports="csv", reports_per_sector=330):
        write_generated(folder, sectors, seed, report_format=reports, reports_per_sector=reports_per_sector)
        self.folder, self.format = folder, reports
        self.simulation = _simulate(sectors, seed, reports_per_sector)

    def tables_under(self, plan, batch=None):
        """The inventory with `plan` on air, up to `batch`. It is worked out apart from the product's way."""
        plan = plan if isinstance(plan, pl.DataFrame) else pl.read_parquet(plan)
        is_due = pl.lit(True) if batch is None else (pl.col("batch") <= batch).fill_null(False)
        channel, bsic = (
            pl.when(is_due).then(name).otherwise(f"previous_{name}") for name in ("channel", "bsic")
        )
        tables = self.simulation.tables
        return tables | {
            "trxs": tables["trxs"].with_columns(current_channel=plan.select(channel).to_series()),
            "sectors": tables["sectors"].with_columns(plan.filter(role="BCCH").select(bsic).to_series()),
        }

    def report(self, name, plan=None, batch=None, seed=1, without=()):
        """Writes `measurements/name`, as measured under `plan` or else the first live plan."""
        tables = self.simulation.tables if plan is None else self.tables_under(plan, batch)
        path = self.folder / "measurements" / name
        path.parent.mkdir(exist_ok=True)
        with TemporaryDirectory() as scratch:
            write_reports(
                replace(self.simulation, tables=tables, seed=seed), Path(scratch, "new"), self.format
            )
            (written,) = Path(scratch, "new").iterdir()
            if without:
                pl.read_csv(written).drop(without).write_csv(written)
            shutil.move(written, path)
        return path

    def export_tables(self, plan, batch=None):
        """As a fresh export from the BSC."""
        tables = self.tables_under(plan, batch)
        for name in "trxs", "sectors":
            tables[name].write_csv(self.folder / f"{name}.csv")

    def is_live(self, plan=None, batch=None):
        """Whether fapflow takes that plan for the live one."""
        network = read_network(self.folder)
        tables = self.simulation.tables if plan is None else self.tables_under(plan, batch)
        return (
            network.trxs["current_channel"].to_list() == tables["trxs"]["current_channel"].to_list()
            and network.sectors["bsic"].to_list() == tables["sectors"]["bsic"].to_list()
        )

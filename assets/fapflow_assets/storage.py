"""Stores each asset as Parquet, and never hands a run a table that was made from other input."""

from collections.abc import Iterator
from pathlib import Path

import dagster as dg
import polars as pl

from fapflow.findings import InputError
from fapflow.planning.provenance import parquet_stamp
from fapflow.tables.output import replace_together, staging_for
from fapflow.tables.writers import write_parquet
from fapflow_assets.metadata import table_metadata
from fapflow_assets.resources import RunInputs
from fapflow_assets.runs import InputFailure, plain_if_no_network


class ParquetIOManager(dg.IOManager):
    """One file per network and asset: `NETWORK/ASSET.parquet`."""

    def __init__(self, folder: Path, inputs: RunInputs) -> None:
        self.folder, self.inputs = folder, inputs
        # A run uses what it has made itself, whatever an overlapping run has since put in the file.
        self.made: dict[Path, pl.DataFrame] = {}

    def handle_output(self, context: dg.OutputContext, obj: pl.DataFrame) -> None:
        path, stamp = self._place(context)
        try:
            with staging_for(path) as staging:
                write_parquet(obj, staging / path.name, stamp)
                replace_together({path: staging / path.name})
        except OSError as error:
            raise dg.Failure(f"Cannot store {path}: {error}") from None
        self.made[path] = obj
        metadata = table_metadata(obj, context.asset_spec.metadata)
        context.add_output_metadata(metadata | {"path": dg.MetadataValue.path(path)})

    def load_input(self, context: dg.InputContext) -> pl.DataFrame:
        path, stamp = self._place(context)
        if path in self.made:
            return self.made[path]
        if not path.exists():
            raise dg.Failure(f"{path.stem} has not been made for this network yet. Materialize it too.")
        content = path.read_bytes()
        if not stamp.items() <= pl.read_parquet_metadata(content).items():
            raise dg.Failure(f"The input has changed since {path.stem} was made. Materialize it too.")
        return pl.read_parquet(content)

    def _place(self, context: dg.InputContext | dg.OutputContext) -> tuple[Path, dict[str, str]]:
        try:
            network = self.inputs.network(context.asset_partition_key)
        except InputError as error:
            raise InputFailure(error) from None
        path = self.folder / network.name / f"{context.asset_key.path[-1]}.parquet"
        return path, parquet_stamp(network)


def parquet_io_manager(folder: Path) -> dg.IOManagerDefinition:
    def for_one_run(context: dg.InitResourceContext) -> Iterator[ParquetIOManager]:
        # Here, because this is the one resource that every step of every job has.
        with plain_if_no_network(context.run):
            yield ParquetIOManager(folder, context.resources.inputs)

    # Dagster takes a generator for any resource, though its annotation here does not say so.
    return dg.IOManagerDefinition(for_one_run, required_resource_keys={"inputs"})  # type: ignore[arg-type]

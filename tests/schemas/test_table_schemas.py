"""What fapflow builds meets its own schemas."""

import polars as pl
import pytest
from pandera.errors import SchemaError

from fapflow.model.matrix import sector_matrix
from fapflow.model.plan import plan_table
from fapflow_schemas.inputs import Interference, Relations, Trxs
from fapflow_schemas.outputs import Plan, RejectedRows, SectorMatrix
from tests.samples import INTERFERENCE, read


def test_the_tables_of_a_network_and_its_plan(tmp_path):
    network = read(tmp_path, interference=INTERFERENCE + "12,12,1,1\n")
    plan = plan_table(network, pl.Series([1, 5, 3, 22, 24]))
    for schema, table in [
        (Trxs, network.trxs),
        (Relations, network.relations),
        (Interference, network.interference),
        (RejectedRows, network.rejected),
        (SectorMatrix, sector_matrix(network)),
        (Plan, plan),
    ]:
        hopping = {f"{age}{name}" for name in ("ma_list", "hsn", "maio") for age in ("", "previous_")}
        assert set(schema.validate(table).columns) == set(schema.to_schema().columns) - hopping - {"batch"}
    with pytest.raises(SchemaError):
        Plan.validate(plan.with_columns(pl.col("channel") + 1020))

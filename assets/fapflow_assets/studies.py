"""What the assets of the studies, comparison and refarming, share."""

from collections.abc import Callable
from typing import Any

import dagster as dg

from fapflow_assets.metadata import documented_columns
from fapflow_assets.resources import PARTITIONS
from fapflow_assets.tables import NETWORK_TABLES


def study_asset(schema: Any) -> Callable[[Callable[..., Any]], dg.AssetsDefinition]:
    """Declares a study whose table follows `schema`. It may give no output, as a planning run skips it."""
    return dg.asset(
        partitions_def=PARTITIONS,
        deps=NETWORK_TABLES,
        group_name="studies",
        kinds={"parquet"},
        metadata=documented_columns(schema),
        output_required=False,
    )

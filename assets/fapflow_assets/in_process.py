"""Materializes the planning assets in this process, for a network that need not be in NETWORKS_DIR."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import dagster as dg

from fapflow.network.network import Network
from fapflow.rollout.proposal import Proposal
from fapflow_assets.config import PlanConfig
from fapflow_assets.matrices import predicted_interference, sector_matrix
from fapflow_assets.plans import plan
from fapflow_assets.resources import PARTITIONS, RunInputs, SearchControl
from fapflow_assets.runs import InputFailure
from fapflow_assets.tables import read_tables

_KEY = "network"


@dataclass
class _Handover:
    """In place of the history: keeps the proposal for the caller, deployable or not."""

    proposal: Proposal | None = None

    def latest_plan(self, network: Network) -> None:
        return None

    def publish_plan(self, context: dg.AssetExecutionContext, proposal: Proposal) -> dict[str, Any]:
        self.proposal = proposal
        return {}


def _instance(storage: str | None = None) -> dg.DagsterInstance:
    return dg.DagsterInstance.ephemeral(storage, settings={"telemetry": {"enabled": False}})


def load_storage() -> None:
    """Dagster imports its storage with the first instance, which takes as long as importing Dagster."""
    _instance().dispose()


def materialize_plan(network: Network, config: PlanConfig, control: SearchControl) -> Proposal:
    """Leaves no state behind, and publishes nothing. Raises InputError for a setting that cannot work.

    The checks are left out: `network` is valid, and the proposal says whether it is deployable.
    """
    handover = _Handover()
    with TemporaryDirectory(prefix="fapflow-") as storage, _instance(storage) as instance:
        instance.add_dynamic_partitions(str(PARTITIONS.name), [_KEY])
        resources = {
            "inputs": RunInputs(Path(storage), networks={_KEY: network}),
            "control": control,
            "publisher": handover,
            # Nobody would read a stored table, and a national network's take seconds to write.
            "io_manager": dg.InMemoryIOManager(),
        }
        try:
            dg.materialize(
                [read_tables, predicted_interference, sector_matrix, plan],
                selection=dg.AssetSelection.assets("qos_report").upstream().without_checks(),
                partition_key=_KEY,
                instance=instance,
                resources=resources,
                run_config=dg.RunConfig(
                    {"plan": config}, loggers={"console": {"config": {"log_level": "CRITICAL"}}}
                ),
            )
        except InputFailure as failure:
            raise failure.error from None
        except dg.Failure:
            # A plan that breaks a rule fails the run too.
            if handover.proposal is None:
                raise
    assert handover.proposal is not None
    return handover.proposal

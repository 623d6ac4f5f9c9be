"""The code location that workspace.yaml and `fapflow ui` load."""

import os
from pathlib import Path

import dagster as dg

from fapflow.rollout.history import History
from fapflow_assets import audits, comparison, matrices, plans, refarming, results, tables
from fapflow_assets.accepting import accept_job
from fapflow_assets.jobs import COMPARE, REFARM, REPLAN
from fapflow_assets.resources import HistoryPublisher, RunInputs, SearchControl
from fapflow_assets.sensors import input_sensor, nightly_schedule
from fapflow_assets.storage import parquet_io_manager

DEFAULT_PUBLIC_URL = "http://127.0.0.1:3001"
DEFAULT_SETTLE_SECONDS = 15


def build_defs(
    networks_dir: Path | None = None,
    home: Path | None = None,
    public_url: str | None = None,
    settle_seconds: float | None = None,
) -> dg.Definitions:
    """An argument that is left out comes from the environment: FAPFLOW_ and its name in capitals."""
    folder = Path(networks_dir or os.environ.get("FAPFLOW_NETWORKS_DIR") or "data").resolve()
    url = public_url or os.environ.get("FAPFLOW_PUBLIC_URL") or DEFAULT_PUBLIC_URL
    if settle_seconds is None:
        settle_seconds = float(os.environ.get("FAPFLOW_SETTLE_SECONDS") or DEFAULT_SETTLE_SECONDS)
    history = History(home)

    replan = dg.define_asset_job(
        REPLAN,
        dg.AssetSelection.groups("planning"),
        description="Validates a network, searches for a plan and publishes it.",
    )
    searches = [
        replan,
        dg.define_asset_job(COMPARE, [comparison.comparison], description="Compares the solvers."),
        dg.define_asset_job(REFARM, [refarming.refarming], description="Plans for narrower bands."),
    ]
    return dg.Definitions(
        assets=dg.load_assets_from_modules([tables, matrices, audits, plans, results, comparison, refarming]),
        jobs=[*searches, accept_job],
        sensors=[input_sensor(searches, folder, history.home, settle_seconds)],
        schedules=[nightly_schedule(replan, folder)],
        # Built anew for each run, and with no settings: the launchpad must not point them at other folders.
        resources={
            "inputs": dg.ResourceDefinition(lambda _: RunInputs(folder, settle_seconds, history=history)),
            "control": dg.ResourceDefinition(lambda _: SearchControl()),
            "publisher": dg.ResourceDefinition(
                lambda context: HistoryPublisher(history, url, context.resources.inputs),
                required_resource_keys={"inputs"},
            ),
            "io_manager": parquet_io_manager(history.home / "assets"),
        },
        # A process per step would cost seconds each, and read the network anew. The solvers have threads.
        executor=dg.in_process_executor,
    )


defs = build_defs()

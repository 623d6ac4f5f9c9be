"""The validated tables of a network, their checks, and the sector matrix."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

import dagster as dg
import polars as pl

from fapflow.findings import Finding, InputError
from fapflow.network.network import Network
from fapflow_assets.folders import content_hash
from fapflow_assets.metadata import check_spec, findings_result, table_spec
from fapflow_assets.resources import PARTITIONS, Inputs, RunInputs
from fapflow_assets.runs import INPUT_HASH_TAG, NIGHTLY_TAG, InputFailure, explained
from fapflow_schemas.inputs import Interference, Relations, Sectors, Trxs
from fapflow_schemas.outputs import RejectedRows

_SPECS = [
    table_spec("network_settings", None, "Every key of `network.toml` with its value, defaults included."),
    table_spec("trxs", Trxs, "One row per TRX, with the channels that it may use and its live channel."),
    table_spec("sectors", Sectors, "One row per sector: its site, position, traffic and live BSIC."),
    table_spec("relations", Relations, "Handover neighbours, and explicit separations between sectors."),
    table_spec("measured_interference", Interference, "C/I statistics from raw reports in `measurements/`."),
    table_spec(
        "interference",
        Interference,
        "C/I statistics per victim and interferer, merged over all measurement periods.",
        ["measured_interference"],
    ),
    table_spec("rejected_rows", RejectedRows, "Rows that were set aside, and why.", ["interference"]),
]
# The asset that answers for each file or subfolder of a network.
_ASSET_OF_FILE = {
    "network": "network_settings",
    "trxs": "trxs",
    "sectors": "sectors",
    "relations": "relations",
    "measurements": "measured_interference",
    "interference": "interference",
}
_CHECKS = {
    "error": ("valid", "The input has no error. If it has, no table is stored and nothing is planned."),
    "warning": ("plausible", "The input gives no warning. Planning goes on either way."),
}
NETWORK_TABLES = ["network_settings", "trxs", "sectors", "relations", "interference"]

_CHECK_SPECS = {
    (asset, severity): check_spec(asset, name, description, blocking=severity == "error")
    for asset in _ASSET_OF_FILE.values()
    for severity, (name, description) in _CHECKS.items()
}


@dg.multi_asset(
    specs=_SPECS,
    check_specs=list(_CHECK_SPECS.values()),
    partitions_def=PARTITIONS,
    group_name="planning",
    can_subset=True,
)
def read_tables(context: dg.AssetExecutionContext, inputs: Inputs) -> Iterator[Any]:
    """Reads and validates the folder in one step, because the tables are checked against each other."""
    with explained():
        key = context.partition_key
        if NIGHTLY_TAG in context.run.tags:
            inputs.wait_until_settled(key)
        try:
            network = inputs.network(key)
        except InputError as error:
            if _is_overtaken(context, inputs):
                return
            # Checks that did not fail may not have been reached, so they do not pass either.
            yield from (result for result in _check_results(context, error.findings) if not result.passed)
            raise InputFailure(error) from None
        if _is_overtaken(context, inputs):
            return
    for name, (table, metadata) in _tables(network).items():
        if dg.AssetKey(name) in context.selected_asset_keys:
            yield dg.MaterializeResult(asset_key=name, value=table, metadata=metadata)
    yield from _check_results(context, network.findings)


def _is_overtaken(context: dg.AssetExecutionContext, inputs: RunInputs) -> bool:
    """Whether the content that the sensor saw has changed since. The new content may be half written."""
    expected, key = context.run.tags.get(INPUT_HASH_TAG), context.partition_key
    # A re-execution inherits the tag, and is meant for the input as it is now.
    if expected is None or context.run.parent_run_id:
        return False
    network = inputs.networks.get(key)
    if expected == (network.input_hash if network else content_hash(inputs.folder(key))):
        return False
    context.log.info("The input changed after this run was requested. The sensor will start another.")
    context.instance.add_run_tags(context.run.run_id, {INPUT_HASH_TAG: "overtaken"})
    return True


def _tables(network: Network) -> dict[str, tuple[pl.DataFrame, dict[str, Any]]]:
    measured, trxs = network.measured, network.trxs
    settings = pl.json_normalize(network.settings.model_dump(mode="json", exclude={"columns"})).row(
        0, named=True
    )
    settings["columns"] = network.settings.columns
    return {
        "network_settings": (
            pl.DataFrame({"key": list(settings), "value": [json.dumps(v) for v in settings.values()]}),
            {"input_hash": network.input_hash},
        ),
        "trxs": (trxs, {"locked": trxs["locked"].sum(), "new": trxs["current_channel"].null_count()}),
        "sectors": (network.sectors, {"sites": network.sectors["site_id"].n_unique()}),
        "relations": (network.relations, {}),
        "measured_interference": (measured.table, measured.summary)
        if measured
        else (network.interference.clear(), {}),
        "interference": (
            network.interference,
            {"interferers_per_sector": network.interference.height / network.sectors.height},
        ),
        "rejected_rows": (network.rejected, {}),
    }


def _asset_of(finding: Finding) -> str:
    names = re.findall(r"[a-z]+", finding.file.lower())
    return next((_ASSET_OF_FILE[name] for name in names if name in _ASSET_OF_FILE), "trxs")


def _check_results(
    context: dg.AssetExecutionContext, findings: Sequence[Finding]
) -> Iterator[dg.AssetCheckResult]:
    for (asset, severity), spec in _CHECK_SPECS.items():
        if spec.key in context.selected_asset_check_keys:
            yield findings_result(
                spec, [f for f in findings if (_asset_of(f), f.severity) == (asset, severity)]
            )

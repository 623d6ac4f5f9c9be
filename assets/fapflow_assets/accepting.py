"""The job `accept`, which says that a published plan went on air."""

from typing import Any

import dagster as dg
from pydantic import Field

from fapflow.findings import input_error
from fapflow.rollout import accepting
from fapflow.rollout.history import History, Version
from fapflow.rollout.published import PLAN_PARQUET, proposals_for
from fapflow_assets.resources import PARTITIONS, Inputs, Publisher
from fapflow_assets.runs import explained, network_key

_ALL, _UNSAID = "all", "its number on the downloads page"


class AcceptConfig(dg.Config):
    # Texts stand for what is left out, as the launchpad shows only the settings that have a default.
    version: Any = Field(_UNSAID, description="The published version that went on air.")
    batch: Any = Field(_ALL, description="Only batches 1 to this one went on air.")
    undo: bool = Field(False, description="Take back the last accept. Leave the other settings as they are.")
    late_reports: bool = Field(
        False, description="Accept no plan, but file the reports that were made under an earlier one."
    )


@dg.op
def accept_plan(
    context: dg.OpExecutionContext, config: AcceptConfig, inputs: Inputs, publisher: Publisher
) -> None:
    """Records the plan in the network's folder. The sensor then plans anew from it."""
    with explained(context):
        folder = inputs.folder(network_key(context))
        version, batch = _number("version", config.version, _UNSAID), _number("batch", config.batch, _ALL)
        proposals = proposals_for(folder.name, publisher.history)
        if config.undo + config.late_reports + bool(version or batch) > 1:
            message = "undo and late_reports take no version, no batch, and not each other"
            raise input_error("bad_setting", "", message, "Give only one of them.")
        if config.undo or config.late_reports:
            said = (accepting.undo if config.undo else accepting.file_late)(folder, proposals)
        else:
            plan = _published(publisher.history, folder.name, version).folder / PLAN_PARQUET
            said = accepting.accept(folder, plan, batch, proposals)
    context.log.info("%s", " ".join(said))


def _number(name: str, value: Any, unsaid: str) -> int | None:
    if value in (unsaid, None):
        return None
    if not (str(value).isascii() and str(value).isdigit() and int(value)):
        raise input_error("bad_setting", "", f"{name} cannot be {value!r}", "Give a whole number from 1.")
    return int(value)


def _published(history: History, network: str, number: int | None) -> Version:
    """Never simply the latest: a newer one may have been published while the work went on."""
    versions = history.versions(network)
    if not versions:
        raise input_error("no_version", "", f"no plan of {network} is published", "Launch the job `replan`.")
    found = [version for version in versions if number in (None, version.number)]
    if len(found) != 1:
        message = (
            f"there is no version {number}" if number else "there are several versions, and none is named"
        )
        remedy = f"Set version to the one that went on air. The latest is {versions[0].number}."
        raise input_error("no_version", "", message, remedy)
    return found[0]


@dg.job(name="accept", partitions_def=PARTITIONS)
def accept_job() -> None:
    """Says that a published plan, or its first batches, went on air."""
    accept_plan()

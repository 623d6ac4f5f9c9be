"""Each network at a glance: the plan on air, the latest proposal, and what became of the newest input."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import dagster as dg

from fapflow.findings import InputError
from fapflow.network.accepted.record import read_record
from fapflow.report.blocks import Tile
from fapflow.rollout.history import NOT_DEPLOYABLE, PLANS, Version
from fapflow.web import figures, notices
from fapflow.web.inputs import InputState, input_state
from fapflow.web.notices import Notice
from fapflow_assets.folders import network_folders, partition_key
from fapflow_assets.jobs import REPLAN, job_of, runs_of_network


@dataclass(frozen=True)
class Sources:
    """What the page can consult beside the history. It says so where it lacks one."""

    networks_dir: Path | None = None
    instance: dg.DagsterInstance | None = None
    ui_url: str | None = None

    def folders(self) -> dict[str, Path] | None:
        """By the network's name. None if they cannot be listed."""
        try:
            return (
                {f.name: f for f in network_folders(self.networks_dir).values()}
                if self.networks_dir
                else None
            )
        except OSError:
            return None


@dataclass
class Overview:
    name: str
    # By kind, newest first.
    versions: Mapping[str, Sequence[Version]]
    notices: list[Notice] = field(default_factory=list)
    on_air: str = "Not known."
    on_air_version: Version | None = None
    # How much of the proposal has been accepted.
    accepted: str = ""

    @property
    def proposal(self) -> Version | None:
        return self.latest(PLANS)

    @property
    def tiles(self) -> list[Tile]:
        return figures.tiles(self.proposal.summary()) if self.proposal else []

    @property
    def batches(self) -> list[list[str]]:
        return figures.batch_rows(self.proposal.summary()) if self.proposal else []

    @property
    def worst(self) -> Notice:
        return min(self.notices, key=lambda notice: ["bad", "neutral", "good"].index(notice.tone))

    def latest(self, kind: str) -> Version | None:
        return next(iter(self.versions.get(kind, ())), None)


def overview(
    name: str,
    versions: Mapping[str, Sequence[Version]],
    folders: Mapping[str, Path] | None,
    instance: dg.DagsterInstance | None,
) -> Overview:
    found = Overview(name, versions)
    if folders is None or name not in folders:
        cause = "The networks' folder is out of reach" if folders is None else "The network's folder is gone"
        found.notices.append(Notice("bad", cause, "So it is not known whether the proposal fits the input."))
        return found
    try:
        state = input_state(folders[name])
    except (InputError, OSError) as error:
        findings = error.findings if isinstance(error, InputError) else ()
        found.notices.append(
            Notice("bad", "The input cannot be read", "" if findings else str(error), findings)
        )
        return found
    _add_on_air(found, folders[name])
    _add_planning(found, state, instance)
    return found


def _add_on_air(found: Overview, folder: Path) -> None:
    try:
        entry = read_record(folder).on_air
    except InputError as error:
        found.notices.append(Notice("bad", "It is not known which plan is on air", findings=error.findings))
        return
    if entry is None:
        found.on_air = "The channels in the cell table. No plan has been accepted."
        return
    found.on_air = f"{entry.described()}."
    found.on_air_version = next((v for v in found.versions.get(PLANS, ()) if v.number == entry.version), None)
    if found.proposal and found.on_air_version == found.proposal:
        is_whole = entry.batch in (None, len(found.batches))
        found.accepted = "on air" if is_whole else f"on air up to batch {entry.batch}"


def _add_planning(found: Overview, state: InputState, instance: dg.DagsterInstance | None) -> None:
    refused, proposal = found.latest(NOT_DEPLOYABLE), found.proposal
    refusal = refused.summary() if refused else {}
    proposed_at = proposal.summary().get("published_at", "") if proposal else ""
    is_explained = refusal.get("input_hash") == state.content and str(refusal.get("published_at")) > str(
        proposed_at
    )
    if refused and is_explained:
        found.notices.append(notices.not_deployable(refused))
    try:
        if instance is None:
            raise ConnectionError("this server has no Dagster instance")
        records = runs_of_network(instance, partition_key(found.name))
    # Each storage has errors of its own, and the files must stay within reach.
    except Exception as error:
        text = f"Dagster's records cannot be read: {str(error).partition(chr(10))[0]}"
        found.notices.append(Notice("bad", "It is not known whether a run is going or has failed", text))
        is_explained = True
    else:
        found.notices += notices.runs_under_way(records)
        is_explained |= any(
            job_of(r.dagster_run) == REPLAN and not r.dagster_run.is_finished for r in records
        )
        last = notices.last_answer(records, state)
        if last and not last.is_success and last.run_id != refusal.get("run_id"):
            found.notices.append(notices.ending(instance, last))
        is_explained |= last is not None
    fresh = notices.freshness(proposal, state, is_explained)
    # Beside a failure, green would say that there is nothing to look into.
    if fresh.tone != "good" or all(notice.tone != "bad" for notice in found.notices):
        found.notices.append(fresh)

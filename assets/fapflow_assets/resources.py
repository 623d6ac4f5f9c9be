"""Where a run's network comes from, and where its results go. `fapflow plan` supplies its own ends."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import dagster as dg

from fapflow.findings import input_error
from fapflow.model.prepared import Prepared
from fapflow.network.network import Network
from fapflow.planning.provenance import provenance
from fapflow.rollout.history import NOT_DEPLOYABLE, PLANS, History, Version, WriteFiles, now
from fapflow.rollout.proposal import Proposal
from fapflow.rollout.published import read_live_network
from fapflow_assets.folders import fingerprint, network_folders, wait_until_settled
from fapflow_assets.runs import raise_if_cancelled

PARTITIONS = dg.DynamicPartitionsDefinition(name="networks")


@dataclass
class RunInputs:
    """Reads a network once per run, so that every asset of the run sees the same input."""

    networks_dir: Path
    settle_seconds: float = 0
    networks: dict[str, Network] = field(default_factory=dict)
    _prepared: dict[str, Prepared] = field(default_factory=dict)
    read_at: str = field(default_factory=now)
    history: History | None = None

    def folder(self, key: str) -> Path:
        folders = network_folders(self.networks_dir) if self.networks_dir.is_dir() else {}
        if key not in folders:
            remedy = "Each folder in it that holds input tables is a network, and has a partition."
            raise input_error("no_network", self.networks_dir, f"there is no network {key!r}", remedy)
        return folders[key]

    def wait_until_settled(self, key: str) -> None:
        wait_until_settled(self.folder(key), self.settle_seconds)

    def network(self, key: str) -> Network:
        if key not in self.networks:
            folder = self.folder(key)
            self.read_at, before = now(), fingerprint(folder)
            network = read_live_network(folder, self.history, name=folder.name)
            if fingerprint(folder) != before:
                message, remedy = "a file changed while it was being read", "Wait until it is complete."
                raise input_error("input_changed", folder, message, remedy)
            # The folder may be a link, and two links may lead to folders of one name.
            self.networks[key] = replace(network, name=folder.name)
        return self.networks[key]

    def prepared(self, key: str) -> Prepared:
        return self._prepared.setdefault(key, Prepared(self.network(key)))


@dataclass
class HistoryPublisher:
    history: History
    public_url: str
    inputs: RunInputs

    def publish(
        self,
        context: dg.AssetExecutionContext,
        network: Network,
        kind: str,
        write: WriteFiles,
        summary: Mapping[str, Any],
    ) -> dict[str, Any]:
        """Publish a version. Returns asset metadata: its number, and a link to each of its files."""

        def write_unless_cancelled(folder: Path) -> None:
            write(folder)
            raise_if_cancelled(context)

        run = {"input_read_at": self.inputs.read_at, "run_id": context.run.run_id}
        try:
            version = self.history.publish(
                network.name, kind, write_unless_cancelled, {**provenance(network), **summary, **run}
            )
        except OSError as error:
            raise dg.Failure(
                f"Cannot publish in {self.history.published}: {error}. The earlier versions are untouched."
            ) from None
        root = self.public_url.rstrip("/")
        files = (file for file in version.files() if "/" not in file)
        links = {file: dg.MetadataValue.url(f"{root}/{version.url_path(file)}") for file in files}
        return {"version": version.number, **links}

    def publish_plan(self, context: dg.AssetExecutionContext, proposal: Proposal) -> dict[str, Any]:
        kind, write = (
            (PLANS, proposal.write) if proposal.deployable else (NOT_DEPLOYABLE, proposal.write_report)
        )
        return self.publish(context, proposal.network, kind, write, proposal.summary())

    def latest_plan(self, network: Network) -> Version | None:
        return self.history.latest(network.name)

    def work_folder(self, network: Network, study: str) -> Path:
        """A folder that lasts between runs and is not served."""
        folder = self.history.home / "work" / network.name / study
        folder.mkdir(parents=True, exist_ok=True)
        return folder


@dataclass
class SearchControl:
    """Lets a command in the same process follow the search, and end it with its best plan so far."""

    show: Callable[[float, str], None] = lambda fraction, text: None
    stop: threading.Event = field(default_factory=threading.Event)


Inputs = dg.ResourceParam[RunInputs]
Publisher = dg.ResourceParam[HistoryPublisher]
Control = dg.ResourceParam[SearchControl]

"""The plans that were proposed for a network. One of them may have gone on air without being accepted."""

from pathlib import Path

from fapflow.network.accepted.rivals import Proposed
from fapflow.network.build import assemble
from fapflow.network.network import Network
from fapflow.network.read import read_inputs
from fapflow.rollout.history import History

PLAN_PARQUET = "plan.parquet"
# A roll-out takes days, and there may be a version or two for each.
_RECENT_VERSIONS = 20


def proposals_for(name: str, history: History | None = None, out: Path | None = None) -> list[Proposed]:
    """The plan in the out folder, then the published versions of the network `name`, newest first."""
    try:
        versions = (history or History()).versions(name)[:_RECENT_VERSIONS]
    # A history that cannot be read must not keep anyone from reading a network.
    except (OSError, ValueError):
        versions = []
    found = [Proposed(f"version {version.number}", version.folder / PLAN_PARQUET) for version in versions]
    return [Proposed(f"the plan in {out}", out / PLAN_PARQUET), *found] if out else found


def read_live_network(
    folder: Path, history: History | None = None, out: Path | None = None, name: str | None = None
) -> Network:
    """As `read_network`, and measurements that fit a proposal, not the live plan, are an error."""
    return assemble(*read_inputs(folder, proposals_for(name or folder.resolve().name, history, out)))

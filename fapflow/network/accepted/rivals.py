"""The other plans that measurements may have been made under: earlier ones, and those that were proposed."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from fapflow.network.accepted.record import AFTER, BEFORE, Record
from fapflow.network.live_state import aligned, moved, state_in, taken_back

# Measurements that are older than these still fail the checks that need no rival.
_RECENT_ENTRIES = 6


@dataclass(frozen=True)
class Proposed:
    """A plan that fapflow wrote for the network."""

    # As a sentence names it, such as `version 3`.
    name: str
    path: Path


@dataclass(frozen=True, eq=False)
class Rival:
    # A `live_state` with the network's TRXs.
    state: pl.DataFrame
    # What follows "the reports fit", and what to do if they do. Both may have `{batches}` and `{option}`.
    name: str
    remedy: str
    # Whether it departs from the live plan only by a roll-out, of which even a small one must be noticed.
    is_roll_out: bool = True
    # sector_id and batch, for a plan that may have gone on air in part.
    batches: pl.DataFrame | None = None
    # False for a proposal: reports that fit it say that it is on air now.
    is_earlier: bool = True


_FILE_THEM = (
    "run `fapflow accept NETWORK` with no plan: it files them with the plan that they were made under."
)
_IF_LATE = f"If the reports are only late, {_FILE_THEM}"


def rivals(live: pl.DataFrame, record: Record, proposals: Sequence[Proposed]) -> Iterator[Rival]:
    """The likeliest first. `proposals` are the newest first."""
    standing = {entry.number for entry in record.accepts}
    accepts = [entry for entry in record.entries if entry.facts.action == "accept"][::-1][:_RECENT_ENTRIES]
    earlier = []
    for entry in accepts:
        before, after = (aligned(live, entry.table(name)) for name in (BEFORE, AFTER))
        plan = f"{entry.described()[0].lower()}{entry.described()[1:]}"
        if entry.number in standing:
            remedy = f"If that plan is not on air, run `fapflow accept NETWORK --undo`. {_IF_LATE}"
            yield Rival(taken_back(live, before, after), f"the plan from before {plan}", remedy)
            earlier.append(Rival(after, plan, f"If the cell table is right, {_FILE_THEM}", is_roll_out=False))
        else:
            remedy = f"If it is on air, accept it again. {_IF_LATE}"
            yield Rival(moved(live, before, after), f"{plan} and then undone", remedy)
        earlier.append(Rival(before, f"the plan from before {plan}", _IF_LATE, False))
    for proposed in proposals:
        # Someone may have deleted or replaced it, which is no fault of the network's input.
        with suppress(OSError, pl.exceptions.PolarsError):
            *roll_outs, start = _of_proposal(live, proposed, pl.read_parquet(proposed.path.read_bytes()))
            earlier.append(start)
            yield from roll_outs
    yield from earlier


def _of_proposal(live: pl.DataFrame, proposed: Proposed, plan: pl.DataFrame) -> list[Rival]:
    before, after = (aligned(live, state_in(plan, prefix)) for prefix in ("previous_", ""))
    accept = f"`fapflow accept NETWORK {proposed.path}{{option}}`"
    batches = (
        plan.group_by("sector_id").agg(pl.min("batch")).drop_nulls() if "batch" in plan.columns else None
    )
    start = f"the plan from before {proposed.name}"
    return [
        Rival(
            moved(live, before, after),
            f"{{batches}}{proposed.name}, which was never accepted",
            f"If that went on air, say so: {accept}, or the job `accept` in the UI.",
            batches=batches,
            is_earlier=False,
        ),
        Rival(
            taken_back(live, before, after),
            f"{start}, whose channels the cell table has now",
            f"Run {accept}, or the job `accept` in the UI: the reports then keep their meaning.",
        ),
        Rival(before, start, f"If the cell table is right, {_FILE_THEM}", is_roll_out=False),
    ]

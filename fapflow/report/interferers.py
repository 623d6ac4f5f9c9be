"""Who interferes with each sector, for the lines on the map."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from fapflow.model.clashes import live_clashes, plan_clashes
from fapflow.model.forecast import Qos, predict_qos
from fapflow.model.prepared import Prepared

# More lines than this from one sector cannot be told apart.
MOST_PER_SECTOR = 20
# Shares are held in thousandths, and one that would show as 0% is left to the rest.
_LEAST_SHARE, _WHOLE = 0.005, 1000
_READ = ["victim", "interferer", "is_adjacent", "interference"]


@dataclass(frozen=True, eq=False)
class TracedQos(Qos):
    """With the `clashes` that the figures came from."""

    clashes: pl.DataFrame
    previous_clashes: pl.DataFrame


def traced_qos(prepared: Prepared, plan: pl.DataFrame) -> TracedQos:
    return TracedQos(
        **vars(predict_qos(prepared, plan)),
        clashes=plan_clashes(prepared, plan).select(_READ),
        previous_clashes=live_clashes(prepared).select(_READ),
    )


@dataclass(frozen=True, eq=False)
class Links:
    """A link is one sector's interference with another, either co-channel or adjacent."""

    # A row per sector: how many links it has (`total`), and how many of them are `held`.
    sectors: pl.DataFrame
    # By victim, the strongest first: interferer (its row less the victim's), is_adjacent (0 or 1), and share
    # (thousandths of the victim's interference).
    links: pl.DataFrame
    # The most that are held for a sector.
    depth: int


def strongest_links(clashes: pl.DataFrame, sectors: int, room: int) -> Links:
    """As many for each sector as `room`, a count of links, allows for all alike. But at least one."""
    harm = _harm(clashes, sectors)
    total, sums = np.diff(harm.indptr), harm.sum(axis=1)
    strong = np.flatnonzero(harm.data >= (_LEAST_SHARE * sums).repeat(total))
    counts = np.diff(np.searchsorted(strong, harm.indptr))
    victim, share = np.arange(sectors).repeat(counts), harm.data[strong] / sums.repeat(counts)
    # Sorting one number that holds all three is many times quicker than sorting by each.
    shape = sectors, _WHOLE + 1, 2 * sectors
    lacking = _WHOLE - (_WHOLE * share).round().astype(np.int64)
    order = np.sort((victim * shape[1] + lacking) * shape[2] + harm.indices[strong])

    fitting = (depth for depth in range(MOST_PER_SECTOR, 1, -1) if counts.clip(max=depth).sum() <= room)
    depth = next(fitting, 1)
    held = counts.clip(max=depth)
    skipped = (counts - held).cumsum() - (counts - held)
    victim, lacking, link = np.unravel_index(order[np.arange(held.sum()) + skipped.repeat(held)], shape)
    links = {"interferer": link // 2 - victim, "is_adjacent": link % 2, "share": _WHOLE - lacking}
    return Links(pl.DataFrame({"total": total, "held": held}), pl.DataFrame(links), depth)


def _harm(clashes: pl.DataFrame, sectors: int) -> csr_array:
    """[victim, link]: a link's number is twice its interferer's, plus 1 if it is adjacent. No entry is 0."""
    victims = clashes["victim"].to_physical().rle().struct.unnest()
    link = (
        2 * clashes["interferer"].to_physical().cast(pl.Int32).to_numpy() + clashes["is_adjacent"].to_numpy()
    )
    starts, runs = (
        np.append(0, victims["len"].cum_sum()).astype(np.int32),
        np.arange(victims.height, dtype=np.int32),
    )
    by_run = csr_array(
        (clashes["interference"].fill_nan(0).to_numpy(), link, starts), (len(runs), 2 * sectors)
    )
    # A product adds up a pair's TRXs without sorting them, which is slow at a country's size.
    owners = victims["value"].cast(pl.Int32).to_numpy()
    return csr_array((np.ones(len(runs)), (owners, runs)), (sectors, len(runs))) @ by_run

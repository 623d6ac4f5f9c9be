"""Sectors and sites that need more channels than they have.

TRXs that must all keep apart from one another are a clique. Cliques are grown greedily, from every
sector at once, and held against bounds that no plan can beat: a shortage can be missed, but not invented.
"""

from collections.abc import Iterator

import numpy as np
import numpy.typing as npt
import polars as pl
from scipy.sparse import csr_array

from fapflow.arrays import Flags, Int64s
from fapflow.findings import Finding
from fapflow.model.demand import Demand, demand_of
from fapflow.model.plan import on_air
from fapflow.model.prepared import Prepared, once
from fapflow.model.rules import broken_rules
from fapflow.network.network import Network
from fapflow.radio.channels import format_channels, position
from fapflow_schemas.limits import MAX_SEPARATION

NAMED_SHORTAGES = 20
# In groups of TRXs. Far above the cliques of real networks, and it bounds the time on absurd ones.
LARGEST_CLIQUE = 128
_NOBODY = -1

_SCOPES = {
    "sector": ("a sector needs", "its separation"),
    "site": ("a site needs", "the separations within the site"),
    "neighbours": ("sectors that separation rules tie together need", "the separations between them"),
}


@once
def shortages(prepared: Prepared) -> tuple[Finding, ...]:
    """Where the rules cannot be met: at most one finding each for sectors, sites and neighbours.

    A row has sectors, sites, trxs (how many compete), needed (channels in a row), available (a count) and
    channels. Locked TRXs are not counted, and nor are the channels that they rule out.
    """
    if _live_plan_fits(prepared):
        return ()
    network, demand = prepared.network, demand_of(prepared)
    short = [_short(demand, _grow(demand, *search), least) for least, *search in _searches(demand)]
    if not short:
        return ()
    cliques = (
        pl.concat(short)
        .with_columns(lack=pl.col("needed") - pl.col("available"))
        .sort("lack", "trxs", descending=True, maintain_order=True)
        .unique("sector", keep="first", maintain_order=True)
    )
    findings = []
    # The most that each sector is known to lack. A wider clique is news only if it lacks more.
    known_lack = np.zeros(network.sectors.height, np.int64)
    for scope in _SCOPES:
        members = cliques.with_row_index().filter(scope=scope).explode("sector")
        members = members.with_columns(known=known_lack[members["sector"].to_numpy()])
        members = members.filter(pl.col("lack") > pl.col("known").max().over("index"))
        np.maximum.at(known_lack, members["sector"].to_numpy(), members["lack"].to_numpy())
        if members.height:
            findings.append(_finding(network, demand, scope, cliques[members["index"].unique().sort()]))
    return tuple(findings)


def _live_plan_fits(prepared: Prepared) -> bool:
    """A whole plan that keeps the rules proves that there is no shortage, and far sooner than the bounds."""
    channels = prepared.network.trxs["current_channel"]
    if channels.has_nulls():
        return False
    return broken_rules(prepared.separations, on_air(prepared, channels.to_frame("channel"))).is_empty()


def _searches(demand: Demand) -> Iterator[tuple[int, Int64s, csr_array, csr_array]]:
    """Ways to look for cliques: their least separation, the seeds, the ties, and each seed's candidates."""
    rules = demand.separation.tocoo()
    one, other, count = rules.row, rules.col, len(demand.sector)
    own = np.where(demand.trx_count > 1, demand.own_separation, 0)
    available = demand.allowed.sum(axis=1)
    positions = position(demand.channels)
    within_reach = np.abs(positions[:, None] - positions) < rules.data.max(initial=1)
    pool, reach = _bits(demand.allowed), _bits(demand.allowed @ within_reach.astype(np.float32) > 0)

    def graph(edges: Int64s) -> csr_array:
        return csr_array((np.ones(len(edges), bool), (one[edges], other[edges])), shape=(count, count))

    searched = -1
    for region in demand.sector, demand.site, np.zeros(count):
        edges = np.flatnonzero(region[one] == region[other])
        if len(edges) == searched:
            continue
        searched = len(edges)
        # A TRX that finds a channel wherever the others go is never the cause of a shortage.
        ruled_out = np.bincount(
            one[edges], demand.trx_count[other[edges]] * (2 * rules.data[edges] - 1), count
        )
        crowded = ruled_out + (demand.trx_count - 1) * (2 * own - 1).clip(0) >= available
        edges = edges[crowded[one[edges]] & crowded[other[edges]]]
        for least in np.unique(np.concatenate([[1], rules.data[edges], own[crowded & (own > 0)]])):
            edges = edges[rules.data[edges] >= least]
            ties, theirs = graph(edges), pool[other[edges]]
            # First the TRXs that are confined to the seed's channels, such as BCCHs to their pool; then
            # all that compete for them, which leaves out another band.
            confined = ~(theirs & ~pool[one[edges]]).any(axis=1)
            competing = confined | (theirs & reach[one[edges]]).any(axis=1)
            for candidates in [confined] if (confined == competing).all() else [confined, competing]:
                if crowded.any():
                    yield int(least), np.flatnonzero(crowded), ties, graph(edges[candidates])


def _bits(flags: Flags) -> npt.NDArray[np.uint64]:
    padded = np.pad(flags, [(0, 0), (0, 64 - flags.shape[1] % 64)])
    return np.ascontiguousarray(np.packbits(padded, axis=1)).view(np.uint64)


def _grow(demand: Demand, seeds: Int64s, ties: csr_array, candidates: csr_array) -> Int64s:
    """One clique per row, padded with _NOBODY. Each step adds the most promising common neighbour."""
    by_promise = np.argsort(demand.trx_count * (ties @ demand.trx_count + demand.trx_count), kind="stable")
    promise = np.argsort(by_promise)
    steps, growing, candidates = [seeds], np.arange(len(seeds)), candidates[seeds]
    while candidates.nnz and len(steps) < LARGEST_CLIQUE:
        has_more = np.flatnonzero(np.diff(candidates.indptr))
        growing, candidates = growing[has_more], candidates[has_more]
        added = by_promise[np.maximum.reduceat(promise[candidates.indices], candidates.indptr[:-1])]
        steps.append(np.full(len(seeds), _NOBODY))
        steps[-1][growing] = added
        candidates = candidates.multiply(ties[added])
    cliques = np.sort(np.column_stack(steps))[:, ::-1]
    return pl.DataFrame(cliques, orient="row").unique(maintain_order=True).to_numpy()


def _short(demand: Demand, cliques: Int64s, least: int) -> pl.DataFrame:
    """Those of `cliques` whose TRXs cannot fit into the channels that any of them may use."""
    present, own = cliques != _NOBODY, demand.own_separation[cliques]
    trxs = present * np.where(own >= least, demand.trx_count[cliques], 1)
    # What each TRX needs to the next one, whichever that is.
    gap = np.where(trxs > 1, own, MAX_SEPARATION)
    allowed = demand.allowed[cliques[:, 0]]
    for slot in range(1, cliques.shape[1]):
        rows = np.flatnonzero(present[:, slot])
        earlier, this = cliques[rows, :slot], cliques[rows, slot]
        between = demand.separation[np.repeat(this, slot), earlier.ravel()].reshape(earlier.shape)
        gap[rows, :slot] = np.minimum(gap[rows, :slot], between)
        gap[rows, slot] = np.minimum(gap[rows, slot], between.min(axis=1))
        allowed[rows] |= demand.allowed[this]
    smallest, largest = gap.min(axis=1), (gap * present).max(axis=1)
    needed = (gap * trxs).sum(axis=1) - smallest + 1

    # How many TRXs fit at the smallest gap, and the width of the channels with no hole counting for more
    # than the largest gap.
    fitted, width = np.zeros(len(cliques), np.int64), 1 - largest
    last_fitted, last_seen = np.full((2, len(cliques)), -np.inf)
    for at, has in zip(position(demand.channels), allowed.T, strict=True):
        fits = has & (at - last_fitted >= smallest)
        fitted, last_fitted = fitted + fits, np.where(fits, at, last_fitted)
        width, last_seen = width + has * np.minimum(at - last_seen, largest), np.where(has, at, last_seen)
    short = (fitted < trxs.sum(axis=1)) | (width < needed)

    def one_only(values: Int64s) -> Flags:
        return ((values[cliques] == values[cliques[:, :1]]) | ~present).all(axis=1)[short]

    scope = np.select([one_only(demand.sector), one_only(demand.site)], ["sector", "site"], "neighbours")
    sectors = demand.sector[np.where(present, cliques, cliques[:, :1])[short]]
    return pl.DataFrame(
        {
            "scope": pl.Series(scope, dtype=pl.String),
            "sector": pl.Series(sectors).arr.to_list().list.unique().list.sort(),
            "trxs": trxs.sum(axis=1)[short],
            "needed": needed[short],
            "available": allowed.sum(axis=1)[short],
            "allowed": pl.Series(_bits(allowed[short])),
        }
    )


def _finding(network: Network, demand: Demand, scope: str, cliques: pl.DataFrame) -> Finding:
    rows = []
    for clique in cliques.head(NAMED_SHORTAGES).iter_rows(named=True):
        sectors = network.sectors[clique["sector"]]
        allowed = np.unpackbits(np.array(clique["allowed"], np.uint64).view(np.uint8)).nonzero()
        rows.append(
            {
                "sectors": ", ".join(sectors["sector_id"]),
                "sites": ", ".join(sectors["site_id"].unique(maintain_order=True)),
                **{name: clique[name] for name in ("trxs", "needed", "available")},
                "channels": format_channels(demand.channels[allowed].tolist()),
            }
        )
    who, separation = _SCOPES[scope]
    message = f"{who} more channels than are available, so no plan can meet the rules"
    remedy = f"Allow more channels, remove TRXs or lower {separation}."
    if network.trxs["locked"].any():
        remedy += (
            " Locked TRXs, and the channels that they rule out, are not counted: unlocking some may help."
        )
    return Finding(
        "warning", f"{scope}_short_of_channels", "", message, remedy, None, cliques.height, tuple(rows)
    )

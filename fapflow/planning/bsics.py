"""Assigns BSICs to a channel plan."""

import numpy as np
import numpy.typing as npt
import polars as pl
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from fapflow.model.bsic_audit import heard_sectors, nccs_for_new_bsics, tchs_on_bcchs
from fapflow.model.hops import hops_of
from fapflow.model.matrix import sector_ids
from fapflow.model.plan import plan_table
from fapflow.model.prepared import Prepared
from fapflow.network.network import Network
from fapflow.planning.colouring import CONFLICT, NO_BSIC, Colouring, complete, keep_what_is_fine
from fapflow.radio.bsic import BCCS, BSICS
from fapflow.radio.hopping import per_channel
from fapflow.radio.places import metres_of
from fapflow_schemas.limits import MAX_CHANNEL

# A co-channel interferer is strong from this probability of a C/I below the threshold.
STRONG_PROBABILITY = 0.01
LANDMARKS = 6


def assign_bsics(prepared: Prepared, plan: pl.DataFrame, seed: int) -> pl.DataFrame:
    """`plan`, a `plan_table`, with a BSIC for every sector; or as it is, where BSICs are not wanted.

    A live BSIC changes only if it is in conflict or not permitted, or to make room for one that is.
    """
    network = prepared.network
    settings, live = network.settings.bsic, network.sectors["bsic"]
    if not (live.is_not_null().any() if settings.assign is None else settings.assign):
        return plan
    ids, count = sector_ids(network), network.sectors.height
    sector = pl.col("sector_id").cast(ids).to_physical().alias("sector")
    trxs = plan.with_columns(sector).drop_nulls("channel")
    beacons = trxs.filter(role="BCCH").select("sector", "site_id", "channel", "locked", "changed")
    heard = heard_sectors(prepared).select("heard_in", sector="sector_id")
    current = live.fill_null(NO_BSIC).to_numpy().astype(np.int64)
    everyone = np.arange(count)
    nccs = nccs_for_new_bsics(network)
    problem = Colouring(
        must_differ=CONFLICT * _must_differ(heard, beacons, count) + _should_differ(prepared, plan),
        permitted=np.flatnonzero(np.isin(np.arange(BSICS) // BCCS, nccs)),
        current=current,
        fixed=np.isin(everyone, beacons.filter("locked")["sector"]) & (current != NO_BSIC),
        retuned=np.isin(everyone, beacons.filter("changed")["sector"]),
    )
    bsics = keep_what_is_fine(problem)
    if (bsics == NO_BSIC).any():
        nearness = _nearness(beacons, _places(network, heard))
        complete(problem, bsics, nearness, _strong_interferers(prepared, trxs), np.random.default_rng(seed))
    assigned = pl.Series(bsics[plan.select(sector).to_series()])
    # The BSIC of another BSC's cell is not ours to choose.
    is_ours = ~plan["sector_id"].is_in(network.settings.osmo_bsc.remote_sectors)
    ours = pl.select(pl.when(is_ours).then(assigned)).to_series()
    return plan_table(network, plan["channel"], ours, hops_of(plan))


def _matrix(values: npt.ArrayLike, rows: npt.ArrayLike, columns: npt.ArrayLike, count: int) -> csr_array:
    """Symmetric: a pair gets the sum of its values in both directions."""
    one_way = csr_array((values, (rows, columns)), shape=(count, count))
    return (one_way + one_way.T).tocsr()


def _should_differ(prepared: Prepared, plan: pl.DataFrame) -> csr_array:
    """Above 0 for each pair in which one has a TCH on the other's BCCH."""
    network = prepared.network
    pairs = tchs_on_bcchs(prepared, plan).select(
        pl.col("sector_id", "other_sector_id").cast(sector_ids(network))
    )
    one, other = (column.to_physical().to_numpy() for column in pairs)
    return _matrix(np.ones(pairs.height, np.int64), one, other, network.sectors.height)


def _must_differ(heard: pl.DataFrame, beacons: pl.DataFrame, count: int) -> csr_array:
    """1 for each pair of sectors that are heard in one place on one BCCH. A site is such a place too."""
    on_site = beacons.select(heard_in=pl.col("site_id").rank("dense") + count, sector="sector")
    place, sector = (np.concatenate([heard[name], on_site[name]], dtype=np.int64) for name in heard.columns)
    bcch = np.full(count, -1)
    bcch[beacons["sector"].to_numpy()] = beacons["channel"]
    channel = bcch[sector]
    # Sorted as single numbers, they are the rows of a matrix with a row per place and channel.
    numbers = np.sort(((place * (MAX_CHANNEL + 1) + channel) * count + sector)[channel >= 0], kind="stable")
    row, sector = np.divmod(numbers, count)
    starts = np.flatnonzero(np.diff(row, prepend=-1, append=-1))
    starts = starts if len(row) else np.zeros(1, np.int64)
    hears = csr_array((np.ones(len(row), bool), sector, starts), shape=(len(starts) - 1, count))
    hears = hears[np.diff(starts) > 1]
    together = (hears.T.tocsr() @ hears).astype(np.int64)
    together.setdiag(0)
    together.eliminate_zeros()
    together.sort_indices()
    return together


def _strong_interferers(prepared: Prepared, trxs: pl.DataFrame) -> csr_array:
    """What an equal BCC, and so an equal training sequence, costs a pair: at least 1 where it counts."""
    strength = (pl.col("co_probability") * pl.col("weight") / STRONG_PROBABILITY).alias("strength")
    pairs = prepared.matrix.select(pl.col("victim", "interferer").to_physical(), strength)
    victim, interferer, strengths = (column.to_numpy() for column in pairs.filter(pl.col("strength") >= 1))
    trxs = per_channel(trxs)
    count, on_air = prepared.network.sectors.height, (trxs["sector"].to_numpy(), trxs["channel"].to_numpy())
    uses = csr_array((trxs["share"].to_numpy(), on_air), shape=(count, MAX_CHANNEL + 1))
    shared_channels = uses[victim].multiply(uses[interferer]).sum(axis=1)
    return _matrix(strengths * shared_channels, victim, interferer, count)


def _nearness(beacons: pl.DataFrame, places: npt.NDArray[np.float64]) -> csr_array:
    """What an equal BSIC costs a pair on one BCCH: 1/n for the nth nearest, whatever the sites' density."""
    from scipy.spatial import KDTree

    pairs = [np.empty((3, 0), np.int64)]
    for _, group in beacons.sort("channel").group_by("channel", maintain_order=True):
        sectors = np.unique(group["sector"])
        ranks = np.arange(1, min(len(sectors), BSICS + 1) + 1)
        _, nearest = KDTree(places[sectors]).query(places[sectors], k=ranks)
        pairs.append(np.stack(np.broadcast_arrays(sectors[:, None], sectors[nearest], ranks)).reshape(3, -1))
    one, other, rank = np.concatenate(pairs, axis=1)
    apart = one != other
    return _matrix(1 / rank[apart], one[apart], other[apart], len(places))


def _places(network: Network, heard: pl.DataFrame) -> npt.NDArray[np.float64]:
    """Coordinates for every sector: its position or, unless all have one, its hops from a few landmarks."""
    count = network.sectors.height
    if not np.isnan(points := metres_of(network.sectors)[0]).any():
        return points
    graph = _matrix(np.ones(heard.height), heard["heard_in"].to_numpy(), heard["sector"].to_numpy(), count)
    _, island = connected_components(graph, directed=False)
    last_of_island = np.cumsum(np.bincount(island)) - 1
    # Sectors with no path between them are further apart than any that have one.
    coordinates, hops_to_landmark = [island * float(count)], np.full(count, np.inf)
    for _ in range(LANDMARKS):
        remotest = np.lexsort((hops_to_landmark, island))[last_of_island]
        coordinates.append(dijkstra(graph, indices=remotest, unweighted=True, min_only=True))
        hops_to_landmark = np.minimum(hops_to_landmark, coordinates[-1])
    return np.column_stack(coordinates)

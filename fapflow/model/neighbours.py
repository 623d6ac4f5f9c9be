"""Holds the handover relations against what the mobiles heard.

Sectors are rows of `network.sectors`. A sector is the victim, and the cell that it hears the interferer.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from fapflow.interference.live import handovers, live_bcchs
from fapflow.interference.recordings.derive import Recorded
from fapflow.model.matrix import share_below
from fapflow.model.prepared import Prepared, once
from fapflow.network.network import Network
from fapflow.radio.bands import band_of

MISSING, NEVER_HEARD = "missing", "never_heard"
# A cell is strong if it brings the C/I below the threshold in this share of a sector's reports,
STRONG_SHARE = 0.05
# or if it is stronger than the sector in this share.
STRONGER_SHARE = 0.02

_PAIR = ["victim", "interferer"]
_NO_ROWS = pl.DataFrame(
    schema={
        **dict.fromkeys(_PAIR, pl.Int32),
        "bcch": pl.Int32,
        "bsic": pl.Int32,
        **dict.fromkeys(["share", "stronger_share", "reports"], pl.Float64),
    }
)


@dataclass(frozen=True, eq=False)
class NeighbourAudit:
    # As `fapflow_schemas.qos.Neighbours`: the missing ones, strongest first, then those never heard.
    table: pl.DataFrame
    # Whether there are measurements, and a list of neighbours to hold against them.
    is_measured: bool
    has_neighbours: bool
    # The handover relations of the relations table, and those of them that could not have been heard.
    relations: int
    unjudged: int

    def summary(self) -> dict[str, int | None]:
        """A count is None where nothing could be checked, as 0 would be good news."""
        missing, never_heard = (self.table.filter(finding=kind).height for kind in (MISSING, NEVER_HEARD))
        return {
            MISSING: missing if self.is_measured and self.has_neighbours else None,
            NEVER_HEARD: never_heard if self.relations > self.unjudged else None,
            "relations": self.relations,
            "unjudged_relations": self.unjudged,
        }


@once
def audit_neighbours(prepared: Prepared) -> NeighbourAudit:
    network = prepared.network
    recorded = network.measured.recordings if network.measured else None
    # As with a predicted table, which may be large.
    if not recorded and not (network.interference["samples"] > 0).any():
        relations = network.relations.filter("handover").height
        nothing = _table(_NO_ROWS.with_columns(finding=pl.lit(MISSING)), _NO_ROWS, _NO_ROWS, network)
        return NeighbourAudit(nothing, False, relations > 0, relations, unjudged=relations)
    live = network.sectors.select(
        "bsic",
        interferer=pl.int_range(pl.len(), dtype=pl.Int32),
        bcch=live_bcchs(network.trxs, network.sectors),
    )
    listed, given = handovers(network.relations, network.sectors), _given(prepared)
    given = given.hstack(live.drop("interferer")[given["interferer"]])
    measured = given.filter(pl.col("samples") > 0)
    # With no relations at all, every cell would seem to be missing.
    candidates, defined = measured if listed.height else measured.clear(), listed
    heard = given.filter((pl.col("samples") > 0) | (pl.col("share") > 0))
    scanned = _NO_ROWS
    if recorded:
        named = recorded.heard.cast({"bcch": pl.Int32, "bsic": pl.Int32}).rename(
            {"co_probability": "share", "scanned_reports": "reports"}
        )
        defined = pl.concat([listed, named.filter("is_defined").select(_PAIR).drop_nulls()])
        candidates = _stacked(_undefined(named, live), candidates.join(named, on=_PAIR, how="anti"))
        heard = _stacked(heard, named.filter(pl.col("samples") > 0))
        scanned = listed.join(live, on="interferer").join(
            recorded.scanned.select("victim", pl.col("bcch").cast(pl.Int32), reports="scanned_reports"),
            on=["victim", "bcch"],
        )
        # A recording knows a cell only by its BSIC.
        scanned = scanned.drop_nulls("bsic")
    is_strong = (pl.col("share") >= STRONG_SHARE) | (pl.col("stronger_share") >= STRONGER_SHARE)
    missing = candidates.filter(is_strong)
    missing = missing.filter(~_is_among(missing, defined))
    unheard = listed.filter(~_is_among(listed, heard))
    listening = _stacked(_listening(given, live, unheard), scanned).join(unheard, on=_PAIR)
    silent = _audible(listening, heard, listed, live, network, recorded)
    rows = pl.concat(
        [
            _stacked(missing).with_columns(finding=pl.lit(MISSING)),
            silent.with_columns(share=0.0, stronger_share=0.0, finding=pl.lit(NEVER_HEARD)),
        ]
    )
    return NeighbourAudit(
        table=_table(rows, defined, heard, network),
        is_measured=True,
        has_neighbours=bool(recorded or listed.height),
        relations=listed.height,
        unjudged=unheard.height - silent.height,
    )


def _is_among(pairs: pl.DataFrame, others: pl.DataFrame) -> pl.Series:
    """Which of `pairs` are in `others`. Sorting millions of numbers is quicker than a join's hashing."""
    number = pl.col("victim").cast(pl.Int64) * 2**32 + pl.col("interferer")
    # The closing one is larger than any pair's, so that each has a place.
    known = np.append(others.select(number.drop_nulls().sort()).to_series().to_numpy(), 2**63 - 1)
    numbers = pairs.select(number.fill_null(-1)).to_series().to_numpy()
    return pl.Series(known[np.searchsorted(known, numbers)] == numbers)


def _of_victims(pairs: pl.DataFrame, others: pl.DataFrame) -> pl.DataFrame:
    """Those of `pairs` whose victim is one in `others`."""
    return pairs.filter(pl.col("victim").is_in(others["victim"].unique().implode()))


def _stacked(*parts: pl.DataFrame) -> pl.DataFrame:
    return pl.concat([_NO_ROWS, *parts], how="diagonal_relaxed").select(_NO_ROWS.columns)


def _given(prepared: Prepared) -> pl.DataFrame:
    """The pairs of all tables and reports. Only one with samples was measured; others may be predicted."""
    table = prepared.network.interference
    stronger = share_below(0.0, table)
    weight, samples, has_levels = pl.col("weight"), pl.col("samples"), pl.col("mean_db").is_not_null()
    return prepared.given_matrix.with_columns(table["samples"], table["mean_db"]).select(
        pl.col(_PAIR).to_physical().cast(pl.Int32),
        "samples",
        has_levels=has_levels,
        share=weight * pl.col("co_probability"),
        stronger_share=pl.when(has_levels)
        .then(weight * pl.Series(stronger, dtype=pl.Float64))
        .fill_nan(None),
        reports=pl.when(has_levels & (weight > 0)).then(samples / weight),
    )


def _undefined(named: pl.DataFrame, live: pl.DataFrame) -> pl.DataFrame:
    """The recorded cells that the BSC has no relation to: in any band, and in the table or not."""
    own_bcch = pl.lit(live["bcch"]).gather(pl.col("victim"))
    # A cell can report itself, so an unknown beacon may be that of a victim which has none in the table.
    is_other = (pl.col("bcch") != own_bcch).fill_null(pl.col("interferer").is_not_null())
    return named.filter(~pl.col("is_defined"), is_other)


def _listening(given: pl.DataFrame, live: pl.DataFrame, listed: pl.DataFrame) -> pl.DataFrame:
    """The relations on which reports and tables would have something to say, with the reports behind that."""
    given = _of_victims(given, listed)
    zeros = given.filter(samples=0, share=0).join(listed, on=_PAIR)
    # Raw reports cover all of a sector's neighbours, but perhaps one band only. Counts, as of a recording,
    # cover only the channels that were scanned.
    band = band_of(pl.col("bcch")).alias("band")
    served = (
        given.filter("has_levels", pl.col("samples") > 0)
        .group_by("victim", band)
        .agg(pl.col("reports").max())
    )
    covered = listed.join(live, on="interferer").with_columns(band)
    return _stacked(zeros, covered.join(served, on=["victim", "band"], nulls_equal=True))


def _audible(
    silent: pl.DataFrame,
    heard: pl.DataFrame,
    listed: pl.DataFrame,
    live: pl.DataFrame,
    network: Network,
    recorded: Recorded | None,
) -> pl.DataFrame:
    """Of the relations that were listened for in vain, those whose neighbour could have been told apart."""
    bcch, is_heard_elsewhere = (
        pl.col("bcch"),
        pl.col("interferer").is_in(heard["interferer"].unique().implode()),
    )
    # Without any live plan, only being heard shows that a cell was on air.
    is_on_air = bcch.is_not_null() if live["bcch"].count() else is_heard_elsewhere
    is_drowned = (bcch == pl.lit(live["bcch"]).gather(pl.col("victim"))).fill_null(False)
    silent = silent.filter(is_on_air, ~is_drowned)
    if recorded:
        off_air = recorded.served.filter(reports=0)["victim"]
        silent = silent.filter(is_heard_elsewhere | ~pl.col("interferer").is_in(off_air.implode()))
    if network.measured and network.measured.summary["unresolved_share"]:
        silent = silent.filter(is_heard_elsewhere | pl.col("bsic").is_not_null())
    # Its reports may have gone to another cell with its beacon, or been left out as ambiguous.
    beacon = ["victim", "bcch", "bsic"]
    heard, listed = _of_victims(heard, silent), _of_victims(listed, silent)
    twins = listed.join(live, on="interferer").filter(pl.struct(beacon).is_duplicated())
    silent = silent.join(pl.concat([heard.select(beacon), twins.select(beacon)]), on=beacon, how="anti")
    return _stacked(silent.group_by(_PAIR).agg(pl.col("bcch", "bsic").first(), pl.col("reports").max()))


def _table(rows: pl.DataFrame, defined: pl.DataFrame, heard: pl.DataFrame, network: Network) -> pl.DataFrame:
    reverse = defined.select(victim="interferer", interferer="victim")
    interferer, ids = pl.col("interferer"), pl.lit(network.sectors["sector_id"])
    advice = (
        pl.when(interferer.is_null())
        .then(pl.lit("find the cell: the table does not name it"))
        .when(finding=MISSING)
        .then(pl.lit("add the relation, or cut the overshoot"))
        .when(interferer.is_in(heard["interferer"].unique().implode()))
        .then(pl.lit("check its handovers, then remove the relation"))
        .otherwise(pl.lit("check that it was on air: no sector heard it"))
    )
    order = {"finding": False, "share": True, "reports": True, "victim": False, "bcch": False, "bsic": False}
    return (
        rows.with_columns(reverse_defined=_is_among(rows, reverse))
        .sort(*order, "interferer", descending=[*order.values(), False], nulls_last=True)
        .select(
            "finding",
            sector_id=ids.gather(pl.col("victim")),
            neighbour_id=ids.gather(interferer),
            bcch="bcch",
            bsic="bsic",
            share="share",
            stronger_share="stronger_share",
            reports=pl.col("reports").round().cast(pl.Int64, strict=False),
            reverse_defined=pl.when(interferer.is_not_null()).then("reverse_defined"),
            advice=advice,
        )
    )

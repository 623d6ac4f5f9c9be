"""How well measurements fit a plan: by the beacons that mobiles heard, and the channels of their calls.

A cell that the table lacks is heard, and nobody else falls silent. After a retune the old beacons are heard
and the new ones are not. That tells the two apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from fapflow.interference.heard import Heard
from fapflow.interference.live import handovers
from fapflow.interference.reports.beacons import beacon
from fapflow.radio.hopping import per_channel
from fapflow.radio.places import Places

# So many of a sector's nearest hold most of what its mobiles hear, and seldom share a beacon by chance.
_NEAREST = 40
# Stands for all sectors together, as the audience of one with no position and no handover relation.
_EVERYONE = -1
# With fewer reports, a sector says nothing.
_ENOUGH = 20
# A sector on air is named in several times as many reports as it serves. Below this share, it is silent.
_SILENT = 0.02
# Below this share, what is heard may be a far cell with the same beacon.
_LOUD = 0.5
# A sector's calls are off its plan from this share on.
_STRAY_CALLS = 0.1
# With this share of its successor's reports, a beacon or a channel is gone.
_GONE = 0.25

_SECTOR = ["file", "sector"]
_SIGHTING = ["victim", "beacon"]


@dataclass(frozen=True, eq=False)
class Carriers:
    """A plan as a mobile meets it. Sectors are rows of `Network.sectors`."""

    # sector and beacon, which is null without a BCCH or a BSIC. One row for each, in order.
    beacons: pl.DataFrame
    # sector and channel, with every channel of an MA list.
    channels: pl.DataFrame
    # sector and trxs, for the sectors whose TRXs are all on known, fixed channels.
    fixed: pl.DataFrame


class Fit:
    """Files are positions in `heard`."""

    def __init__(self, heard: Sequence[Heard], sectors: pl.DataFrame, relations: pl.DataFrame) -> None:
        self._sectors, self._relations = sectors, relations
        numbered = [(one, pl.lit(number, pl.Int32).alias("file")) for number, one in enumerate(heard)]
        self._heard = pl.concat(
            one.beacons.select(file, pl.col(_SIGHTING).cast(pl.Int32), pl.col("samples").cast(pl.Float64))
            for one, file in numbered
        )
        calls = pl.concat(
            one.calls.select(
                file,
                pl.col("victim").cast(pl.Int32).alias("sector"),
                pl.col("channel").cast(pl.Int32),
                pl.col("reports").cast(pl.Float64),
            )
            for one, file in numbered
        )
        self._calls = calls.drop_nulls("channel")
        served = calls.group_by(_SECTOR).agg(served=pl.sum("reports"))
        self.served = served.filter(pl.col("served") >= _ENOUGH)

    def carriers(self, state: pl.DataFrame) -> Carriers:
        """`state` has sector_id, role, channel, ma_list and bsic for each TRX."""
        sector = pl.col("sector_id").cast(pl.Enum(self._sectors["sector_id"])).to_physical().cast(pl.Int32)
        trxs = state.with_columns(sector=sector)
        known = trxs.filter(role="BCCH").drop_nulls("bsic").unique("sector", keep="first")
        beacons = pl.select(sector=pl.int_range(self._sectors.height, dtype=pl.Int32)).join(
            known.select("sector", beacon=beacon(pl.col("channel"), pl.col("bsic"))),
            on="sector",
            how="left",
            maintain_order="left",
        )
        used = [trxs, per_channel(trxs.drop_nulls("ma_list"))]
        channels = pl.concat(rows.select("sector", "channel") for rows in used).drop_nulls().unique()
        is_fixed = pl.col("channel").is_not_null() & pl.col("ma_list").is_null()
        fixed = trxs.filter(is_fixed.all().over("sector")).group_by("sector").len("trxs")
        return Carriers(beacons, channels, fixed)

    @cached_property
    def _audience(self) -> pl.DataFrame:
        """victim and sector: where each sector may be heard."""
        everyone = pl.int_range(self._sectors.height, dtype=pl.Int32, eager=True).alias("victim")
        alike, ties = pl.zeros(len(everyone), pl.Int32, eager=True), handovers(self._relations, self._sectors)
        nearest = Places(self._sectors, alike).nearest(everyone, alike, _NEAREST + 1)
        pairs = pl.concat(
            [
                *(pl.DataFrame({"victim": everyone, "sector": others}) for others, _ in nearest),
                ties.select("victim", sector="interferer"),
                ties.select(victim="interferer", sector="victim"),
            ]
        )
        pairs = pairs.filter(pl.col("victim") != pl.col("sector")).unique()
        loose = everyone.to_frame("sector").join(pairs, on="sector", how="anti")
        return pl.concat([pairs, loose.with_columns(victim=pl.lit(_EVERYONE, pl.Int32))], how="diagonal")

    @cached_property
    def _sightings(self) -> pl.DataFrame:
        anywhere = self._heard.group_by("file", "beacon").agg(pl.sum("samples"))
        anywhere = anywhere.with_columns(victim=pl.lit(_EVERYONE, pl.Int32))
        return pl.concat([self._heard, anywhere], how="diagonal")

    def _expected(self, beacons: pl.DataFrame) -> pl.DataFrame:
        """victim, sector and beacon."""
        return self._audience.join(beacons.drop_nulls(), on="sector")

    def misfits(self, plan: Carriers) -> pl.DataFrame:
        """Per file and serving sector: whether it is silent, or has stray_calls.

        Each is null where the file cannot tell. unexplained is the share of what the sector's mobiles heard
        that no sector near it sends.
        """
        return self.served.join(self._beacon_misfits(plan), on=_SECTOR, how="left").join(
            self._call_misfits(plan), on=_SECTOR, how="left"
        )

    def _beacon_misfits(self, plan: Carriers) -> pl.DataFrame:
        if self._heard.is_empty():
            return self.served.select(
                *_SECTOR, silent=pl.lit(None, pl.Boolean), unexplained=pl.lit(None, pl.Float64)
            )
        expected, samples = self._expected(plan.beacons), pl.col("samples")
        named = self._sightings.join(expected, on=_SIGHTING).group_by(_SECTOR).agg(named=samples.sum())
        listeners = self._sightings.select("file", "victim").unique().join(self._audience, on="victim")
        # A file of one sector's reports, or of a few, cannot be expected to name those sectors.
        listeners = listeners.group_by(_SECTOR).agg(
            is_listened_to=(pl.len() >= 3) | (pl.col("victim") == _EVERYONE).any()
        )
        anywhere = expected.filter(victim=_EVERYONE)["beacon"].implode()
        rows = self._heard.join(
            expected.select(_SIGHTING).unique().with_columns(is_near=True), on=_SIGHTING, how="left"
        )
        rows = rows.with_columns(
            is_own=rows["beacon"].eq_missing(plan.beacons["beacon"].gather(rows["victim"]))
        )
        is_explained = pl.col("is_near").is_not_null() | pl.col("beacon").is_in(anywhere)
        own = rows.group_by("file", sector="victim").agg(
            unexplained=samples.filter(~pl.col("is_own") & ~is_explained).sum() / samples.sum(),
        )
        rows = self.served.join(plan.beacons, on="sector")
        for part in named, listeners, own:
            rows = rows.join(part, on=_SECTOR, how="left")
        can_tell = pl.col("beacon").is_not_null() & pl.col("is_listened_to") & (pl.len().over("file") > 3)
        return rows.select(
            *_SECTOR,
            silent=pl.when(can_tell).then(pl.col("named").fill_null(0) < _SILENT * pl.col("served")),
            unexplained="unexplained",
        )

    def _call_misfits(self, plan: Carriers) -> pl.DataFrame:
        """Calls on more channels than TRXs are hopping that the table does not state, and no retune."""
        reports, is_stray = pl.col("reports"), pl.col("is_planned").is_null()
        calls = self._calls.join(plan.fixed, on="sector").join(
            plan.channels.with_columns(is_planned=True), on=["sector", "channel"], how="left"
        )
        # Exports write one number, such as 0, for every call that hops.
        users = pl.col("sector").filter(is_stray).n_unique().over("file", "channel")
        is_filler = is_stray & (users >= 3) & (2 * users > pl.col("sector").n_unique().over("file"))
        return (
            calls.filter(~is_filler)
            .group_by(_SECTOR)
            .agg(
                stray_calls=pl.when(reports.sum() >= _ENOUGH).then(
                    (reports.filter(is_stray).sum() > _STRAY_CALLS * reports.sum())
                    & (pl.col("channel").filter(is_stray).n_unique() <= pl.col("trxs").first())
                )
            )
        )

    def votes(self, plan: Carriers, rival: Carriers) -> pl.DataFrame:
        """Per file and sector in which a mobile can tell the plans apart: share and is_clear.

        The share is the part of the evidence that speaks for `rival`, and 0 where there is too little. It is
        clear where the sector is on air, and a beacon or a channel of `plan` has given way to the rival's.
        """
        ours, theirs = pl.col("ours"), pl.col("theirs")
        is_enough = 2 * theirs >= _ENOUGH
        serves = pl.col("sector").is_in(self.served["sector"].unique().implode())
        beacons = self._beacon_votes(plan, rival).group_by(_SECTOR).sum()
        is_loud = theirs >= _LOUD * pl.col("served").fill_null(0)
        beacons = beacons.join(self.served, on=_SECTOR, how="left").select(
            *_SECTOR, ours, theirs, is_clear=is_loud & (ours <= _GONE * theirs)
        )
        rows = pl.concat([beacons, self._call_votes(plan, rival)])
        rows = rows.with_columns(pl.col("is_clear") & is_enough & serves)
        sums = rows.group_by(_SECTOR).agg(ours.sum(), theirs.sum(), pl.col("is_clear").any())
        return sums.select(
            *_SECTOR, "is_clear", share=pl.when(is_enough).then(theirs / (ours + theirs)).otherwise(0.0)
        )

    def _beacon_votes(self, plan: Carriers, rival: Carriers) -> pl.DataFrame:
        differs = plan.beacons["beacon"].ne_missing(rival.beacons["beacon"])
        parts = [pl.DataFrame(schema={"file": pl.Int32, "sector": pl.Int32, "ours": float, "theirs": float})]
        if self._heard.is_empty() or not differs.any():
            return parts[0]
        ours, theirs = (self._expected(one.beacons.filter(differs)) for one in (plan, rival))
        open_to_doubt = self._sightings.join(pl.concat([ours, theirs]), on=_SIGHTING, how="semi")
        shared = plan.beacons.filter(
            ~differs, pl.col("beacon").is_in(open_to_doubt["beacon"].unique().implode())
        )
        open_to_doubt = open_to_doubt.join(self._expected(shared), on=_SIGHTING, how="anti")
        # Some BSCs put a sector's own BCCH on its list. Where none is seen to, its beacon tells of a swap.
        own_beacons = [one.beacons.rename({"sector": "victim"}) for one in (plan, rival)]
        if self._heard.join(own_beacons[0].filter(~differs), on=_SIGHTING)["samples"].sum() >= _ENOUGH:
            open_to_doubt = open_to_doubt.join(pl.concat(own_beacons), on=_SIGHTING, how="anti")
        for side, own, other in ("ours", ours, theirs), ("theirs", theirs, ours):
            rows = open_to_doubt.join(other, on=_SIGHTING, how="anti").join(own, on=_SIGHTING)
            parts.append(rows.select(*_SECTOR, pl.col("samples").alias(side)))
        on_air = self.served.join(plan.beacons.filter(differs), on="sector").select(_SECTOR)
        votes = pl.concat(
            [*parts, on_air.join(self._heard.select("file").unique(), on="file")], how="diagonal"
        ).fill_null(0)
        # A sector that is not built yet may be given the beacon of a cell that the table lacks.
        unknown = plan.beacons.filter(pl.col("beacon").is_null())
        unbuilt = votes.join(unknown, on="sector", how="semi").join(self.served, on=_SECTOR, how="anti")
        return votes.join(unbuilt, on=_SECTOR, how="anti")

    def _call_votes(self, plan: Carriers, rival: Carriers) -> pl.DataFrame:
        key, reports = ["sector", "channel"], pl.col("reports")
        sides = plan.channels.with_columns(ours=True).join(
            rival.channels.with_columns(theirs=True), on=key, how="full", coalesce=True
        )
        ours, theirs = pl.col("ours").is_not_null(), pl.col("theirs").is_not_null()
        calls = self._calls.join(sides.filter(ours != theirs), on="sector", how="semi")
        # A channel that carries no call has no row yet.
        idle = calls.select(_SECTOR).unique().join(plan.channels, on="sector")
        calls = calls.join(idle, on=[*_SECTOR, "channel"], how="full", coalesce=True).fill_null(0)
        dropped, added = reports.filter(ours & ~theirs), reports.filter(theirs & ~ours)
        # Calls all over the band would meet any plan's channels now and then.
        is_steady = reports.filter(~ours & ~theirs).sum() <= _STRAY_CALLS * reports.sum()
        return (
            calls.join(sides, on=key, how="left")
            .group_by(_SECTOR)
            .agg(
                ours=dropped.sum(),
                theirs=added.sum() * is_steady,
                is_clear=(dropped.min() <= _GONE * added.max()).fill_null(False),
            )
        )

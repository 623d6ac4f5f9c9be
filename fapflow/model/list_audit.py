"""Whether each sector can broadcast its own channels and its neighbours' BCCHs."""

import polars as pl

from fapflow.model.prepared import Prepared, once
from fapflow.radio.bands import are_arfcns, band_of
from fapflow.radio.channels import format_channels
from fapflow.radio.frequency_lists import RANGE_1024, list_room

LIST = ["sector_id", "message", "band"]
HAS_BIT_MAP_0 = pl.col("message").first() != "SI2ter"


@once
def _crowded(prepared: Prepared) -> tuple[pl.Series, pl.DataFrame]:
    """The sectors with enough TRXs for a long list, and the handovers of those with enough neighbours."""
    network, is_many = prepared.network, pl.len().over("sector_id") > RANGE_1024.room
    handovers = network.relations.filter("handover", network.settings.model.check_neighbour_lists)
    return network.trxs.filter(is_many)["sector_id"], handovers.filter(is_many)


def long_lists(prepared: Prepared, channels: pl.Series) -> pl.DataFrame:
    """The lists with too many TRXs to fit whatever their channels, of which only the bands count here.

    A row per `LIST` and trx (its row in `network.trxs`). The message is SI1 for the sector's own channels in
    one band, SI2 for the neighbours in its BCCH's band, and SI2ter for all other neighbours. SI5 and SI5ter
    repeat the last two.
    """
    network = prepared.network
    trxs = network.trxs.select("sector_id", "role", band=band_of(pl.lit(channels))).with_row_index("trx")
    trxs = trxs.drop_nulls("band")
    bcchs, (own, handovers) = trxs.filter(role="BCCH"), _crowded(prepared)
    trxs = trxs.filter(pl.col("sector_id").is_in(own.implode()))
    neighbours = (
        handovers.join(bcchs.select("sector_id", "band"), on="sector_id")
        .join(bcchs.select("trx", neighbour_id="sector_id", theirs="band"), on="neighbour_id")
        .with_columns(
            message=pl.when(pl.col("band") == pl.col("theirs"))
            .then(pl.lit("SI2"))
            .otherwise(pl.lit("SI2ter"))
        )
    )
    lists = pl.concat(
        table.select(*LIST, "trx") for table in (trxs.with_columns(message=pl.lit("SI1")), neighbours)
    )
    lists = lists.filter(pl.len().over(LIST) > RANGE_1024.room)
    if lists.height and not all(map(are_arfcns, network.trxs["channels"].unique().to_list())):
        return lists.clear()
    return lists.sort(*LIST, "trx")


def unfit_lists(prepared: Prepared, channels: pl.Series) -> pl.DataFrame:
    """One row per list that no format can hold, in the columns of `broken_rules`, with detail.

    The rule is cell_allocation or neighbour_list, and the TRX is the sector's BCCH. It is locked where the
    locked TRXs alone are too many for the list.
    """
    trxs = prepared.network.trxs.with_columns(channel=channels).with_row_index("trx")
    channel = pl.col("channel")
    held = channel.filter(pl.col("locked") & (channel == pl.col("current_channel")))
    unfit = (
        long_lists(prepared, channels)
        .join(trxs.select("trx", "channel", "current_channel", "locked"), on="trx", maintain_order="left")
        .group_by(LIST, maintain_order=True)
        .agg(
            listed=channel.unique(),
            room=list_room(channel, HAS_BIT_MAP_0),
            locked=held.n_unique() > list_room(held, HAS_BIT_MAP_0),
        )
        .filter(pl.col("listed").list.len() > pl.col("room"))
    )
    details = [
        f"{message} has room for {room} channels this far apart, not {len(listed)}: {format_channels(listed)}"
        for message, listed, room in unfit.select("message", "listed", "room").iter_rows()
    ]
    carriers = trxs.filter(pl.col("sector_id").is_in(unfit["sector_id"].implode()))
    carriers = carriers.sort(pl.col("role") != "BCCH", "trx").unique("sector_id", keep="first")
    return unfit.select(
        "sector_id",
        "locked",
        rule=pl.when(message="SI1").then(pl.lit("cell_allocation")).otherwise(pl.lit("neighbour_list")),
        detail=pl.Series(details, dtype=pl.String),
    ).join(carriers.select("sector_id", "trx_id", "channel"), on="sector_id", maintain_order="left")

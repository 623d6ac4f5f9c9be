"""The headers that each table may have. Case, spaces, punctuation and units in brackets do not matter."""

from dataclasses import replace

from fapflow.formats.headers import Layout
from fapflow.network.settings import Settings

SECTOR_SPELLINGS = "sector, sector name, cell, cell id, cell name"
_SERVER = "source, source cell, source sector, serving cell, serving sector, server"
_NEIGHBOUR = (
    "neighbour, neighbour cell, neighbour cell id, neighbour cell name, neighbour name, neighbour sector, "
    "ncell, adjacent cell, target, target cell, target sector"
)
_TRX = "trx, trx name, transceiver, transceiver id"
_CHANNEL = "arfcn, frequency, freq, channel number"
_BSIC = {"bsic": "current bsic", "ncc": "", "bcc": ""}
_SECTOR = {
    "sector_id": SECTOR_SPELLINGS,
    "site_id": "site, site name",
    "latitude": "lat, latitude deg",
    "longitude": "lon, long, lng, longitude deg",
    "x": "easting, x m",
    "y": "northing, y m",
    "azimuth_deg": "azimuth, azi, bearing",
    "traffic_erl": "traffic, erlang, erlangs, erl",
    "separation": "sector separation, co-cell separation",
    "channels": "allowed channels, allowed arfcns, allowed frequencies, valid frequencies, channel list",
    "blocked_channels": "blocked, blocked arfcns, forbidden channels, lbc",
    **_BSIC,
}

LAYOUTS = {
    "trxs": Layout(
        {
            "trx_id": _TRX,
            "role": "type, trx type, trx role, channel type",
            "current_channel": f"channel, live channel, current arfcn, current frequency, {_CHANNEL}",
            "locked": "lock, fixed, frozen",
            "bcch": "bcch arfcn, bcch channel, bcch frequency, bcch freq, bcchno",
            "tchs": "tch, tch list, tch arfcn, tch arfcns, tch channels, tch frequencies, tch freq, dchno",
            "trx_count": "trxs, number of trxs, number of trx, no of trxs, no of trx, num trx, num trxs, "
            "n trx, nb trx, demand",
            **_SECTOR,
        },
        [[["sector_id"]], [["trx_id"], ["bcch"], ["trx_count"], ["trx1"]]],
        numbered=r"(trx|tch)[0-9]{1,2}",
    ),
    "sectors": Layout(_SECTOR, [[["sector_id"]]]),
    "relations": Layout(
        {
            "sector_id": f"{SECTOR_SPELLINGS}, {_SERVER}",
            "neighbour_id": _NEIGHBOUR,
            "handover": "ho, is handover",
            "min_separation": "separation, minimum separation, min sep",
        },
        [[["sector_id"]], [["neighbour_id"]]],
    ),
    "interference": Layout(
        {
            "victim": "victim id, victim sector, victim cell, victim name, interfered cell, sector id, "
            f"{SECTOR_SPELLINGS}, {_SERVER}",
            "interferer": "interferer id, interferer sector, interferer cell, interferer name, "
            f"interf sector, interfering sector, interfering cell, neighbour id, {_NEIGHBOUR}",
            "mean_db": "mean, mean c/i, c/i mean, mean c/i db, average, avg, avg c/i",
            "std_db": "std, std dev, stdev, std dev db, sd, sigma, deviation, standard deviation, "
            "std c/i, c/i std",
            "co_probability": "co, co prob, co-channel, co-channel probability, probability",
            "adjacent_probability": "adj, adjacent, adj prob, adj probability, adjacent channel, "
            "adjacent channel probability",
            "weight": "",
            "samples": "sample count, number of samples, num samples, n samples, reports",
        },
        [[["victim"]], [["interferer"]], [["mean_db", "std_db"], ["co_probability"]]],
    ),
    "plan": Layout(
        {"trx_id": _TRX, "channel": f"new channel, new arfcn, planned channel, {_CHANNEL}", **_BSIC},
        [[["trx_id"]], [["channel"]]],
    ),
}


def layout(table: str, settings: Settings) -> Layout:
    """The layout of `table`, with the network's own `[columns]`."""
    return replace(LAYOUTS[table], renames=settings.columns)

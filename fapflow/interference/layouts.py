"""The headers of interference tables, and the ways to name a sector in any table."""

from fapflow.tables.headers import Layout
from fapflow.tables.table import PER_CENT

SECTOR_SPELLINGS = "sector, sector name, cell, cell id, cell name"
_SERVER = "serving cell, serving sector, server"
_NEIGHBOUR = (
    "neighbour, neighbour cell, neighbour cell id, neighbour cell name, neighbour name, neighbour sector, "
    "ncell, adjacent cell"
)
SOURCE_SPELLINGS = f"{SECTOR_SPELLINGS}, {_SERVER}, source, source cell, source sector"
TARGET_SPELLINGS = f"{_NEIGHBOUR}, target, target cell, target sector"


def combined(firsts: str, seconds: str) -> str:
    """Each of the spellings `firsts` before each of `seconds`."""
    return ", ".join(f"{first} {second}" for first in firsts.split(",") for second in seconds.split(","))


_ID = ", id, name, ci, cell, cell id, cell name, cell ci, sector, sector id, sector name, transmitter"
_LAC = "lac, cell lac"
_OWN = "source, src, serving, server, s, from, victim, interfered"
_OTHER = "neighbour, nbr, n, ncell, target, tgt, to, adjacent cell, adj cell, interferer, interfering"
SECTOR_GUESSES = (
    "ci, cell identity, cgi, cell code, cell no, cell number, sector no, sector number, sector code, "
    "transmitter, transmitter name, tx id, bts, bts id, bts name, segment name, dist name, name, "
    "lac ci, ci lac, zelle, cellule, celda"
)
SOURCE_GUESSES = f"{SECTOR_GUESSES}, src2gncellid, src2gncellname, {combined(_OWN, _ID)}"
TARGET_GUESSES = (
    f"nbr2gncellid, nbr2gncellname, adjacent cell id ci, adj ci, cellr, {combined(_OTHER, _ID[1:])}, "
    f"neighbours, neighbour list, neighbour cells, ncells, nbr, {TARGET_SPELLINGS}"
)
# What makes a cell's number unique, for the first and for the second sector of a row.
SCOPES = {
    "lac": f"location area, location area code, location area id lac, {combined(_OWN, _LAC)}",
    "bsc": f"bsc name, bsc id, {combined(_OWN, 'bsc')}",
}
PAIR_SCOPES = SCOPES | {
    "own_site": f"site, site id, site name, {combined(_OWN, 'site')}",
    "neighbour_lac": f"adjacent cell id lac, adj lac, {combined(_OTHER, _LAC)}",
    "neighbour_bsc": combined(_OTHER, "bsc"),
    "neighbour_site": combined(_OTHER, "site"),
}
UNITS = frozenset(
    {"m", "km", "ft", "feet", "metres", "meters", "deg", "degree", "degrees", "°", "rad", "erl", "merl"}
    | {"db", "dbm", "dbw", "w", "watt", "watts", "mw", "kw", "khz", "mhz", "%", *PER_CENT}
    | {"octal", "oct", "decimal", "dec", "dd", "dms", "wgs84"}
)
_HARM = ", interference, interf, probability, prob, interference probability"

INTERFERENCE_LAYOUT = Layout(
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
        **dict.fromkeys(["scanned_reports", "audible_share", "shared_reports", "shared_probability"], ""),
        **dict.fromkeys(["below_share", "adjacent_below_share", "near_miss_share"], ""),
        **dict.fromkeys(["counted_below_db", "adjacent_counted_below_db"], ""),
    },
    [[["victim"]], [["interferer"]], [["mean_db", "std_db"], ["co_probability"]]],
    guesses={
        "victim": SOURCE_GUESSES,
        "interferer": TARGET_GUESSES,
        "co_probability": combined("co, co channel, co ch, cc", _HARM) + ", prob, p co",
        "adjacent_probability": combined("adj, adjacent, adj channel, adjacent channel, adj ch", _HARM)
        + ", p adj",
        "mean_db": "c/i avg, c/i average, average c/i, mean cir",
        "std_db": "c/i std dev, c/i stdev, std dev c/i, c/i deviation",
        **PAIR_SCOPES,
    },
    repeatable=("victim", "interferer", *PAIR_SCOPES),
    units=UNITS,
    ids=("victim", "interferer"),
    grid=("victim", "interferer", "co_probability"),
    shares=("co_probability", "adjacent_probability", "weight", "audible_share", "shared_probability"),
)

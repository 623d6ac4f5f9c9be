"""Warns of the columns that are not read, but that look as if a plan depended on them."""

import re
from collections.abc import Callable, Collection, Sequence

from fapflow.findings import Finding, Findings
from fapflow.tables.headers import IGNORE, spelling_key
from fapflow.tables.reading import Column, Reading
from fapflow_schemas.limits import MAX_CHANNEL

_CHANNEL_WORDS = (
    "arfcn|bcch|tch|fre[qk]|chan(?!ge)|kanal|canal|carrier|dchno|trx[0-9]|malist|mobilealloc|hopping"
)
# Of columns whose small whole numbers are plainly no channels.
_OTHER_WORDS = (
    "band|count|numberof|anz|^n(um|o|b)|qty|traffic|erl|pow|pwr|hsn|maio|type|mode|tsc|slot|rate|drop|block|"
    "sdcch|pdch|tilt|height|hoehe|alt|beam|azi|gain|loss|lev|bsic|[nb]cc|id$|^id|ci$|lac|rac|bsc|mcc|mnc|"
    "status|index|prio|layer|sector|site|port|year|week|day|previous|old|before|batch"
)
_NEIGHBOUR_WORDS = "neighbo|ncell|nbr|adjc|adjacen|nachbar|voisin|vecin|handover|interferer"
_HARM_WORDS = "^co(?!m|[dlnosuv])|adj|prob|interf|^c[ia]r?$|^icdm"
_FLAG = re.compile(r"(?i)y(es)?|no?|true|false|[01x]|ja|nein|oui|non|on|off")
_LIST = re.compile(r"[\[({]?[0-9]{1,4}([\s,;/|&+-]+[0-9]{1,4})*[\s,;\])}]*")
_DECIMAL = re.compile(r"[-+]?[0-9]*[.,]?[0-9]+([eE][-+]?[0-9]+)?\s*%?")
_FRACTION = re.compile(r"0?[.,][0-9]+|[0-9.,]+\s*%|[0-9.]+[eE]-[0-9]+")
_ADVICE = {
    "channels": "bcch, tchs, trx2 or current_channel",
    "a BCCH flag": "is_bcch",
    "neighbours": "neighbours or neighbour_id",
    "probabilities": "co_probability or adjacent_probability",
}


def warn_of_unread(
    kind: str,
    file: str,
    reading: Reading,
    findings: Findings,
    channels: Collection[int] = (),
    sector_ids: Collection[str] = (),
) -> None:
    """`channels` are those in the network's pools or on air."""
    groups: dict[str, list[Column]] = {}
    for column in reading.columns:
        if not column.name and not column.is_spare and column.sample:
            like = _like_harm(column) if kind == "interference" else _like(column, kind, channels, sector_ids)
            if like:
                groups.setdefault(like, []).append(column)
    for like, columns in groups.items():
        labels = ", ".join(repr(column.label[:80]) for column in columns[:12]) + ", ..." * (len(columns) > 12)
        subject = (
            f"the columns {labels} are not read, but look"
            if columns[1:]
            else f"the column {labels} is not read, but looks"
        )
        names = "channel" if kind == "plan" else _ADVICE[like]
        remedy = f'Map it to a name such as {names}, or to "{IGNORE}", under [columns] in network.toml.'
        if kind == "sectors" and like != "neighbours":
            remedy = (
                f'Live channels are read from trxs. Put it there, or map it to "{IGNORE}" under [columns].'
            )
        shown = tuple({"header": column.label[:80], "first": column.sample[0][:80]} for column in columns[:5])
        findings.append(
            Finding("warning", "unread_column", file, f"{subject} like {like}", remedy, rows=shown)
        )


def _mostly(values: Sequence[str], test: Callable[[str], object]) -> bool:
    return 5 * sum(bool(test(value)) for value in values) >= 4 * len(values)


def _like(column: Column, kind: str, channels: Collection[int], sector_ids: Collection[str]) -> str | None:
    key, values = spelling_key(column.header[:300]), column.sample
    are_flags = _mostly(values, _FLAG.fullmatch)
    if kind in ("trxs", "sectors"):
        has_roles = any(re.fullmatch("(?i)m?bcchc?", value) for value in values)
        if has_roles or (
            are_flags and re.search("bcch|beacon|main|^c0", key) and not re.search(_OTHER_WORDS, key)
        ):
            return "a BCCH flag"
    if kind != "relations" and not are_flags and _like_channels(key, values, channels):
        return "channels"
    if kind != "plan" and not are_flags:
        # Numbers match numeric ids by chance, and a name may be the sector's own.
        are_ids = _mostly(
            values, lambda value: not value.isdigit() and re.split("[,;| ]", value)[0] in sector_ids
        )
        is_named = re.search(_NEIGHBOUR_WORDS, key) and not re.search(
            "count|numberof|^n(um|o)|max|bcch|bsic|type", key
        )
        if (is_named and kind != "relations") or (
            are_ids and not re.search("name|label|alias|old|site", key)
        ):
            return "neighbours"
    return None


def _like_channels(key: str, values: Sequence[str], channels: Collection[int]) -> bool:
    is_named = re.search(_CHANNEL_WORDS, key)
    if re.search(_OTHER_WORDS, key.replace("nonbcch", "tch")):
        return False
    if not _mostly(values, _LIST.fullmatch):
        return bool(is_named and key.endswith("mhz"))
    lists = [
        [int(number) for number in re.findall("[0-9]+", value)] for value in values if _LIST.fullmatch(value)
    ]
    numbers = {number for listed in lists for number in listed}
    if max(numbers) > MAX_CHANNEL or numbers <= {0, 850, 900}:
        return False
    if is_named:
        return True
    is_counter = numbers == set(range(min(numbers), max(numbers) + 1)) and min(numbers) <= 1
    is_telling = len(numbers) >= 5 or not key or key[-1].isdigit() or any(listed[1:] for listed in lists)
    return is_telling and not is_counter and max(numbers) > 9 and all(n in channels for n in numbers - {0})


def _like_harm(column: Column) -> str | None:
    key, values = spelling_key(column.header[:300]), column.sample
    if not _mostly(values, _DECIMAL.fullmatch) or re.search("dist|km$|id$|lac$|bcch|bsic|arfcn", key):
        return None
    are_fractions = _mostly(values, lambda value: value in ("0", "1") or _FRACTION.fullmatch(value))
    is_like = re.search(_HARM_WORDS, key) or (are_fractions and any(map(_FRACTION.fullmatch, values)))
    return "probabilities" if is_like else None

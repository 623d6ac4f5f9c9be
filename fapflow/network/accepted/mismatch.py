"""Stops a run whose measurements were made under another plan than the live one."""

from collections.abc import Iterable, Sequence

import polars as pl

from fapflow.findings import Findings, Severity
from fapflow.interference.heard import Heard
from fapflow.interference.plan_fit import Carriers, Fit
from fapflow.network.accepted.rivals import Rival
from fapflow.network.live_state import differ
from fapflow.settings import Settings

MISMATCH = "plan_mismatch"
# A sector speaks for a rival with this share of its evidence, and so notices a file from the day of a retune.
_TELLING_SHARE = 0.25
_IS_VOTER = pl.col("is_clear") | (pl.col("share") >= _TELLING_SHARE)
# Chance makes a few sectors in a hundred look retuned, and tables have a few errors.
_MANY, _FEWEST = 0.1, 3
# Silent sectors mean a retune only where unknown beacons are heard in their place.
_UNEXPLAINED = 0.1

_OVERRIDE = ' To plan with them as they are, set on_mismatch = "warn" under [measurements] in network.toml.'


def check_plan_fit(
    heard: Sequence[Heard],
    live: pl.DataFrame,
    rivals: Iterable[Rival],
    sectors: pl.DataFrame,
    relations: pl.DataFrame,
    settings: Settings,
    findings: Findings,
) -> None:
    """`live` is the `live_state`."""
    fit, ids = Fit(heard, sectors, relations), sectors["sector_id"]
    plan, is_told = fit.carriers(live), set[int]()
    serving = dict(fit.served.group_by("file").len().iter_rows())

    def tell(file: str, rows: pl.DataFrame, message: str, remedy: str, is_grave: bool = True) -> None:
        stops = is_grave and settings.measurements.on_mismatch == "stop"
        severity: Severity = "error" if stops else "warning"
        shown = ids.gather(rows["sector"].sort()).to_frame()
        findings.add(severity, MISMATCH, file, shown, message, remedy + _OVERRIDE * stops)

    slight: dict[int, tuple[pl.DataFrame, str, str]] = {}
    for rival in rivals:
        if len(is_told) == len(heard) or not differ(live, rival.state).any():
            continue
        for number, voters, batch in _fitting(fit, plan, rival, ids):
            name, remedy = (_filled(text, batch) for text in (rival.name, rival.remedy))
            message = f"the reports do not fit the live plan in these sectors, but they fit {name}"
            if not rival.is_roll_out and voters.height < max(_FEWEST, _MANY * serving.get(number, 0)):
                slight.setdefault(number, (voters, message, remedy))
            elif number not in is_told:
                is_told.add(number)
                tell(heard[number].file, voters, message, remedy)

    remedy = (
        "If a plan went on air before or after they were made, run `fapflow accept NETWORK PLAN`. "
        "If not, bring the cell table's channels and BSICs up to date, or move the file away."
    )
    for number, rows, sign in _misfits(fit, plan):
        if number not in is_told:
            is_told.add(number)
            tell(heard[number].file, rows, f"the reports do not fit the live plan: {sign}", remedy)
    if len(heard) > 1 and not is_told:
        # Each file may hold too few sectors to tell.
        for _, rows, sign in _misfits(Fit([_pooled(heard)], sectors, relations), plan):
            tell("measurements", rows, f"the reports do not fit the live plan: {sign}", remedy)
    for number in sorted(slight.keys() - is_told):
        tell(heard[number].file, *slight[number], is_grave=False)


def _speak_for_rival(votes: pl.DataFrame) -> bool:
    """`votes` are one file's. On a real BSC, a beacon that the table lacks gives a rival one in a hundred."""
    voters = votes.filter(_IS_VOTER)
    clear = voters.filter("is_clear")
    return (
        clear.height >= max(1, _MANY * votes.height)
        or voters.height >= max(_FEWEST, _TELLING_SHARE * votes.height)
        or voters.height == votes.height > 1
    )


def _fitting(
    fit: Fit, plan: Carriers, rival: Rival, ids: pl.Series
) -> Iterable[tuple[int, pl.DataFrame, int | None]]:
    """Each file that fits `rival`, the sectors that show it, and its last batch on air, unless all are."""
    votes = fit.votes(plan, fit.carriers(rival.state))
    if rival.batches is None:
        votes = votes.with_columns(batch=1)
    else:
        votes = votes.with_columns(ids.gather(votes["sector"])).join(rival.batches, on="sector_id")
    for (number,), rows in sorted(votes.partition_by("file", as_dict=True).items()):
        batches = rows["batch"].unique().sort().to_list()
        # The first batches are small, and would be lost among the sectors of the later ones.
        if any(_speak_for_rival(rows.filter(pl.col("batch") <= batch)) for batch in batches):
            voters = rows.filter(_IS_VOTER)
            on_air = [b for b in batches if 2 * voters.filter(batch=b).height > rows.filter(batch=b).height]
            last = max(on_air, default=None)
            is_all = rival.batches is None or last == rival.batches["batch"].max()
            yield number, voters, None if is_all else last


def _filled(text: str, batch: int | None) -> str:
    """Not `str.format`: a path may hold braces."""
    batches = "" if batch is None else "batch 1 of " if batch == 1 else f"batches 1 to {batch} of "
    return text.replace("{batches}", batches).replace("{option}", f" --batch {batch}" if batch else "")


def _misfits(fit: Fit, plan: Carriers) -> Iterable[tuple[int, pl.DataFrame, str]]:
    """Each file that fits no plan like this one, the sectors that show it, and how."""
    signs = {
        "silent": "these sectors serve calls, but their neighbours hear other beacons and not theirs",
        "stray_calls": "these sectors' calls are on channels that they do not have",
    }
    for (number,), rows in sorted(fit.misfits(plan).partition_by("file", as_dict=True).items()):
        unexplained = rows.select(pl.col("unexplained").mean().fill_null(0)).item()
        for name, sign in signs.items():
            found = rows.filter(name)
            is_many = found.height >= max(_FEWEST, _MANY * rows[name].count())
            if is_many and (name != "silent" or unexplained > _UNEXPLAINED):
                yield number, found, sign
                break


def _pooled(heard: Sequence[Heard]) -> Heard:
    beacons, calls = (
        pl.concat((getattr(one, name) for one in heard), how="vertical_relaxed").group_by("victim", key).sum()
        for name, key in (("beacons", "beacon"), ("calls", "channel"))
    )
    return Heard("measurements", beacons, calls)

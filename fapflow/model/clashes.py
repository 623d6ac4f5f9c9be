"""The pairs of TRXs that interfere under a plan."""

import polars as pl

from fapflow.model.close_pairs import close_pairs
from fapflow.model.collisions import collisions
from fapflow.model.plan import has_live_channels, live_plan, on_air
from fapflow.model.prepared import Prepared, once
from fapflow.radio.hopping import HOPS, has_hopping

_READ = (
    *("victim", "interferer", "weight"),
    *(f"{role}{kind}_probability" for role in ("", "bcch_") for kind in ("co", "adjacent")),
)
_PASSED_ON = ("doubt", "trust", "mean_db", "std_db", "share")


def clashes(prepared: Prepared, plan: pl.DataFrame, matrix: pl.DataFrame) -> pl.DataFrame:
    """One row per ordered TRX pair that interferes under `plan`, a `plan_table`, by `matrix`.

    Columns: trx and other_trx (rows of `network.trxs`: the victim and the interferer), victim and
    interferer (their sectors), is_adjacent, probability (that the victim's C/I is below its threshold
    while the interferer transmits, times the pair's weight), load (the interferer's), interference.
    The matrix's doubt, trust, mean_db and std_db are passed on, where it has them.
    With hopping, a pair may have a row of each kind, with its share of the frames, which load includes.
    The rows are in the order of trx.
    """
    matrix = matrix.select(pl.selectors.by_name(*_READ, *_PASSED_ON, require_all=False))
    # A fixed order makes the sums repeatable to the last bit.
    if has_hopping(plan):
        pairs = collisions(prepared, plan, matrix).sort("trx", "other_trx", "is_adjacent")
    else:
        pairs = _on_fixed_channels(prepared, plan, matrix)

    def for_role(column: str) -> pl.Expr:
        return pl.when("is_bcch").then(f"bcch_{column}").otherwise(column)

    probability = pl.col("weight") * (
        pl.when("is_adjacent").then(for_role("adjacent_probability")).otherwise(for_role("co_probability"))
    )
    scale = prepared.network.settings.model.scale
    return (
        pairs.select(
            *("trx", "other_trx", "victim", "interferer", "is_adjacent"),
            pl.selectors.by_name(*_PASSED_ON, require_all=False),
            probability=probability,
            load="load",
            interference=scale * probability * pl.col("victim_weight") * pl.col("load"),
        )
        .filter(pl.col("probability") > 0)
        .set_sorted("trx")
    )


def _on_fixed_channels(prepared: Prepared, plan: pl.DataFrame, matrix: pl.DataFrame) -> pl.DataFrame:
    trxs, sectors = on_air(prepared, plan), matrix.select(pl.col("victim", "interferer").to_physical())
    pair, one, other = close_pairs(trxs["sector"].to_physical(), trxs["position"], sectors, reach=1)
    victims = trxs.select("trx", "is_bcch", "victim_weight", "position")[one]
    interferers = trxs.select("load", other_trx="trx", other_position="position")[other]
    return matrix[pair].with_columns(
        *victims.drop("position"),
        *interferers.drop("other_position"),
        is_adjacent=victims["position"] != interferers["other_position"],
    )


@once
def live_clashes(prepared: Prepared) -> pl.DataFrame:
    return clashes(prepared, live_plan(prepared.network), prepared.matrix)


def plan_clashes(prepared: Prepared, plan: pl.DataFrame) -> pl.DataFrame:
    """`clashes` by the matrix that the search uses.

    The last plan's are kept, because its evaluation, its forecast and its report all ask for them.
    """
    if has_live_channels(plan):
        return live_clashes(prepared)
    channels = plan.select(pl.selectors.by_name("channel", *HOPS, require_all=False))
    last = prepared.known.pop("last_clashes", None)
    if last is None or not channels.equals(last[0]):
        # Freed first: a national network's take hundreds of megabytes.
        del last
        last = channels, clashes(prepared, plan, prepared.matrix)
    prepared.known["last_clashes"] = last
    return last[1]

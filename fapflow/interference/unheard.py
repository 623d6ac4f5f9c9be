"""A mobile cannot hear a neighbour on its server's own BCCH, so the live plan's reuse looks free."""

import polars as pl

from fapflow.findings import Finding, Findings
from fapflow.interference.live import handovers, live_bcchs
from fapflow.radio.places import Places

# Per sector, so that the work stays linear however many sectors stand in one place.
_NEAREST = 8


def unheard_pairs(
    trxs: pl.DataFrame,
    sectors: pl.DataFrame,
    relations: pl.DataFrame,
    interference: pl.DataFrame,
    close_km: float,
    is_predicted: bool,
) -> tuple[Finding, ...]:
    """Warns of pairs on one BCCH that have no row, but share a site, hand over or stand close together."""
    bcchs = live_bcchs(trxs, sectors)
    live = sectors.select("site_id", victim=pl.int_range(pl.len(), dtype=pl.Int32), bcch=bcchs).drop_nulls()
    close = [
        handovers(relations, sectors),
        live.join(live, on=["site_id", "bcch"]).select("victim", interferer="victim_right"),
    ]
    for others, metres in Places(sectors, bcchs).nearest(live["victim"], live["bcch"], _NEAREST):
        is_close = metres <= 1000 * close_km
        close.append(live.select("victim", interferer=others).filter(is_close))
    victim, interferer = pl.col("victim"), pl.col("interferer")
    bcch = pl.lit(bcchs).gather(victim)
    pairs = pl.concat(close).filter(victim != interferer, bcch == pl.lit(bcchs).gather(interferer))
    ids = pl.lit(sectors["sector_id"])
    unheard = (
        pairs.unique()
        .sort("victim", "interferer")
        .select(victim=ids.gather(victim), interferer=ids.gather(interferer), bcch=bcch)
        .join(interference, on=["victim", "interferer"], how="anti", maintain_order="left")
    )
    outcome = "only a prediction stands in" if is_predicted else "their reuse looks free"
    message = f"close sectors on one BCCH have no data, as mobiles cannot hear them there: {outcome}"
    remedy = "Measurements under another plan fill the gap: accept each plan that goes on air."
    if not is_predicted:
        remedy += " Or set enabled = true under [prediction] in network.toml."
    findings = Findings()
    findings.add("warning", "unheard_pair", "interference", unheard, message, remedy)
    return tuple(findings)

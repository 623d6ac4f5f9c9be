"""What a retune has to save where nobody watches the run, and nobody has said."""

from fapflow.model.evaluation import live_evaluation
from fapflow.model.prepared import Prepared

# Of the interference that a TRX has on average: retuning a tenth of the TRXs must remove 2% of the whole.
PAYING_SHARE = 0.2


def paying_change_cost(prepared: Prepared) -> float:
    on_air = prepared.network.trxs["current_channel"].count()
    return PAYING_SHARE * live_evaluation(prepared).total_interference / on_air if on_air else 0.0

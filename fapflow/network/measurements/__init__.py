"""Derives an interference table from the mobiles' raw measurement reports."""

from fapflow.network.measurements.derive import Measured, derive_interference
from fapflow.network.measurements.unheard import unheard_pairs

__all__ = ["Measured", "derive_interference", "unheard_pairs"]

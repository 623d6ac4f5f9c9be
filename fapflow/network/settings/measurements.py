"""How measurement periods merge, and how raw reports become an interference table."""

from typing import Literal

from pydantic import Field

from fapflow.network.settings.section import Section


class MeasurementSettings(Section):
    statistic: Literal["gaussian", "counted"] = "gaussian"
    # What a period's samples count for, relative to the next one's.
    ageing: float = Field(1, gt=0, le=1)

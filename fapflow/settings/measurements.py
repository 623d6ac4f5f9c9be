"""How measurement periods merge, and how raw reports become an interference table."""

from typing import Annotated, Literal

from pydantic import Field

from fapflow.settings.section import Section

BtsNumber = Annotated[str, Field(pattern=r"^(0|[1-9][0-9]{0,4})$")]


class MeasurementSettings(Section):
    statistic: Literal["gaussian", "counted"] = "gaussian"
    # What a period's samples count for, relative to the next one's.
    ageing: float = Field(1, gt=0, le=1)
    # Sectors on one BCCH that are this near each other should have data.
    close_km: float = Field(2, ge=0, le=1000)
    # What to do with reports that were made under another plan than the live one.
    on_mismatch: Literal["stop", "warn"] = "stop"
    # The sector of each `bts_nr` in meas_json lines. A number that is not listed is its sector's id.
    bts: dict[BtsNumber, str] = Field(default_factory=dict)

"""The contents of `network.toml`."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from fapflow.settings.bsic import BsicSettings
from fapflow.settings.hopping import HoppingSettings
from fapflow.settings.measurements import MeasurementSettings
from fapflow.settings.osmo_bsc import OsmoBscSettings
from fapflow.settings.plan import PlanSettings
from fapflow.settings.prediction import PredictionSettings
from fapflow.settings.radio import AreaSettings, ModelSettings, SeparationSettings
from fapflow.settings.refarm import RefarmSettings
from fapflow.settings.section import ChannelList, Section, SectionWithHopping
from fapflow.settings.solvers import AcoSettings, EaSettings


def _codec(name: str) -> str:
    try:
        b"text".decode(name)
    except (LookupError, ValueError):
        raise ValueError('it should be a code page, such as "cp1250"') from None
    return name


def _as_code(value: Any) -> Any:
    """A bare number is an EPSG code."""
    if isinstance(value, bool) or not isinstance(value, int | str):
        return value
    text = str(value).strip()
    code = re.fullmatch(r"(?i)(?:epsg[ :]*)?([0-9]+)", text)
    return f"EPSG:{code[1]}" if code else text


def _known_crs(text: str) -> str:
    # Imported here, so that settings with no crs are read without numpy.
    from fapflow.radio.crs import crs_of

    crs_of(text)
    return text


def _is_unset(value: object) -> bool:
    """Such a key is not recorded, so that networks without it keep their hashes and files."""
    return value is None


class ValidationSettings(Section):
    on_invalid: Literal["stop", "set_aside"] = "stop"


class Settings(SectionWithHopping):
    format_version: Literal[1] = 1
    band: Literal["GSM850", "P-GSM", "E-GSM", "R-GSM", "ER-GSM", "DCS1800", "PCS1900"] | None = None
    channels: ChannelList | None = None
    bcch_channels: ChannelList | None = None
    tch_channels: ChannelList | None = None
    blocked_channels: ChannelList = ()
    # For text files that are not Unicode. Unset: guess the code page, with a warning.
    encoding: Annotated[str, AfterValidator(_codec)] | None = None
    # What x and y are in. Unset: metres on a plane that is nowhere in particular.
    crs: Annotated[str, AfterValidator(_known_crs), BeforeValidator(_as_code)] | None = Field(
        default=None, exclude_if=_is_unset
    )
    # What azimuths are counted from, where there is a crs. Unset: true north.
    north: Literal["true", "grid"] | None = Field(default=None, exclude_if=_is_unset)
    columns: dict[str, str] = Field(default_factory=dict, max_length=1000)
    model: ModelSettings = Field(default_factory=ModelSettings)
    separation: SeparationSettings = Field(default_factory=SeparationSettings)
    validation: ValidationSettings = Field(default_factory=ValidationSettings)
    measurements: MeasurementSettings = Field(default_factory=MeasurementSettings)
    prediction: PredictionSettings = Field(default_factory=PredictionSettings)
    hopping: HoppingSettings = Field(default_factory=HoppingSettings)
    area: AreaSettings = Field(default_factory=AreaSettings)
    plan: PlanSettings = Field(default_factory=PlanSettings)
    aco: AcoSettings = Field(default_factory=AcoSettings)
    ea: EaSettings = Field(default_factory=EaSettings)
    bsic: BsicSettings = Field(default_factory=BsicSettings)
    refarm: RefarmSettings = Field(default_factory=RefarmSettings)
    osmo_bsc: OsmoBscSettings = Field(default_factory=OsmoBscSettings)

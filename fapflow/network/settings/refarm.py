"""Which narrower bands a refarming study tries."""

from typing import Literal

from fapflow.network.settings.section import Section


class RefarmSettings(Section):
    edge: Literal["upper", "lower"] = "upper"

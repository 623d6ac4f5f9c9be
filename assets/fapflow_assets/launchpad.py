"""Settings that the launchpad shows when it opens, and that still leave network.toml in charge.

Dagster shows only the settings that have a default, and then sends them with the run. A number there
would override the network's own. So their default is a text, which says where the value comes from.
"""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, Field

_FROM_FILE = "network.toml"


def _unless_from_file(value: Any) -> Any:
    return None if isinstance(value, str) and value.startswith(_FROM_FILE) else value


# Dagster has no type for "a number or this text". The network's settings check the value, as for a flag.
Usual = Annotated[Any, BeforeValidator(_unless_from_file)]


def usual(section: type[BaseModel], name: str, description: str) -> Any:
    """The field for a `Usual` setting, which is None unless the user gives a value."""
    default = section.model_fields[name].default
    text = f"{_FROM_FILE}, else {'none' if default in (None, ()) else default}"
    return Field(text, description=description, validate_default=True)

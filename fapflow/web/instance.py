"""The Dagster instance under FAPFLOW_HOME."""

import logging
import os
from importlib.resources import files
from pathlib import Path

import dagster as dg

from fapflow.findings import input_error

CODE_LOCATION = "fapflow"

log = logging.getLogger(__name__)


def open_instance(folder: Path) -> dg.DagsterInstance:
    """Also creates the databases, which servers that start together would race to do."""
    settings = folder / "dagster.yaml"
    if not settings.exists():
        settings.write_bytes((files(__package__) / settings.name).read_bytes())
    if os.environ.get("DAGSTER_HOME", str(folder)) != str(folder):
        log.warning("DAGSTER_HOME is not used. Dagster's settings for fapflow are in %s.", settings)
    try:
        return dg.DagsterInstance.from_config(str(folder))
    # The settings may name any storage, each with errors of its own.
    except Exception as error:
        message = f"Dagster cannot start with these settings: {error.__cause__ or error}"
        remedy = "Mend the file, or delete it to get the default. PostgreSQL needs the `postgres` extra."
        raise input_error("bad_instance", settings, message, remedy) from None

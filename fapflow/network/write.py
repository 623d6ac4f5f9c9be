"""Writes a network folder, whole or not at all."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import polars as pl
import tomli_w

from fapflow.findings import input_error
from fapflow.settings.file import SETTINGS_FILE
from fapflow.tables.output import staging_for
from fapflow.tables.writers import write_table


def write_network(
    folder: str | PathLike[str],
    tables: Mapping[str, pl.DataFrame],
    settings: Mapping[str, Any],
    table_format: Literal["csv", "parquet"] = "csv",
) -> None:
    """`tables` are named without a suffix, such as `trxs` or `interference/week1`."""
    with new_folder(folder) as staging:
        for name, frame in tables.items():
            write_table(frame, staging / f"{name}.{table_format}")
        text = tomli_w.dumps({"format_version": 1, **settings})
        (staging / SETTINGS_FILE).write_text(text, encoding="utf-8")


@contextmanager
def new_folder(folder: str | PathLike[str]) -> Iterator[Path]:
    """Yields a hidden folder to fill, which then becomes `folder`. That must be absent or empty."""
    target = Path(folder).resolve()
    try:
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            message, remedy = "it exists already, and nothing is overwritten", "Name a new or empty folder."
            raise input_error("folder_not_empty", folder, message, remedy)
        with staging_for(target) as hidden:
            staging = hidden / "new"
            staging.mkdir()
            yield staging
            if target == Path.cwd():
                # Replacing the working directory would leave the user's shell in a deleted folder.
                for entry in staging.iterdir():
                    entry.rename(target / entry.name)
            else:
                if target.exists():
                    target.rmdir()
                staging.rename(target)
    except OSError as error:
        message = f"the folder cannot be written: {error.strerror or error}"
        raise input_error(
            "cannot_write", folder, message, "Check the path, its permissions and the free space."
        ) from None

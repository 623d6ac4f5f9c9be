"""Finds the outside tools. Each is a folder here, whose `__init__.py` declares its `TOOL`.

Nothing heavy is imported, so that the command's help can list them.
"""

import pkgutil
import re
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Literal


@dataclass(frozen=True)
class Tool:
    # Its folder's module, and its name for `--format` and for people.
    package: str
    name: str
    title: str
    # The end of the file name that `importer.read_network(path)` takes. It returns an `Imported`.
    import_suffix: str | None = None
    # Or the line that such a file starts with, whatever its name.
    first_line: str | None = None
    # The usual suffix of what `exporter.export_files(network, evaluation, path)` returns: bytes by path.
    # If the exporter has `is_sure(network)`, that says whether to export when nobody reads the warnings.
    export_suffix: str | None = None
    # A map has `exporter.export_map(network, evaluation, features, path)` in place of `export_files`.
    is_map: bool = False
    # Whether it has `plan.parse_plan(text, file)`, which returns None for text of another format.
    has_plans: bool = False

    def is_first_line(self, line: str) -> bool:
        """In any letter case, and whatever quotes and separators a spreadsheet has added."""
        return self.first_line is not None and _words(line) == _words(self.first_line)

    def module(self, name: Literal["importer", "exporter", "plan"]) -> ModuleType:
        return import_module(f"{self.package}.{name}")


def _words(line: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", line.lower())


@cache
def tools() -> tuple[Tool, ...]:
    folders = (found.name for found in pkgutil.iter_modules([str(Path(__file__).parent)]) if found.ispkg)
    return tuple(import_module(f"{__package__}.{folder}").TOOL for folder in folders)


def export_tools() -> dict[str, Tool]:
    return {tool.name: tool for tool in tools() if tool.export_suffix}

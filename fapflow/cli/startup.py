"""Makes loading the libraries cheaper: on a small network that is most of a command's time."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

# pandera loads these wherever they are installed, though it needs neither for polars.
_UNUSED_BY_PANDERA = ("pandas", "hypothesis")


class _Absent:
    """An import finder for which the unused packages are not installed."""

    def find_spec(self, name: str, *_: Any, **__: Any) -> None:
        if name in _UNUSED_BY_PANDERA:
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)


@contextmanager
def loading_libraries() -> Iterator[None]:
    """For imports. They make a million lasting objects, which the collector would look at again and again."""
    # polars reads this as it loads, and on Linux then asks for huge pages. That spares a national network
    # two million page faults.
    os.environ.setdefault("POLARS_THP", "1")
    gc.disable()
    try:
        _import_pandera()
        yield
    finally:
        gc.freeze()
        gc.enable()


def _import_pandera() -> None:
    # First, because polars notes at its import which packages there are.
    import_module("polars")
    sys.meta_path.insert(0, absent := _Absent())
    try:
        import_module("fapflow.tables.validation")
    finally:
        sys.meta_path.remove(absent)

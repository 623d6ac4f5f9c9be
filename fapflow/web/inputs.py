"""Which input a network's folder holds now."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from fapflow.network.files import input_files
from fapflow_assets.folders import content_hash, fingerprint


@dataclass(frozen=True)
class InputState:
    content: str
    changed_at: float


def input_state(folder: Path) -> InputState:
    """Raises InputError or OSError if the folder cannot be listed."""
    files = input_files(folder)
    # Removing a file changes only its folder.
    paths = {folder, *files, *(file.parent for file in files)}
    changed_at = max((path.stat() if path.exists() else path.lstat()).st_ctime for path in paths)
    return InputState(_content(folder, fingerprint(folder)), changed_at)


@lru_cache(maxsize=1024)
def _content(folder: Path, marks: str) -> str:
    """Reports can be gigabytes, so they are read again only once `marks` has changed."""
    return content_hash(folder)

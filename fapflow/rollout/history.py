"""Published results: immutable folders `published/NETWORK/KIND/NUMBER` under FAPFLOW_HOME.

The latest version is the one with the highest number. There is no pointer to keep in step, so one
rename publishes, and a fault at any moment leaves either the whole new version or none of it.
"""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from urllib.parse import quote

from filelock import FileLock
from platformdirs import user_state_path

from fapflow.report.files import SUMMARY, write_summary
from fapflow.tables.output import remove_tree, sync

# The kind that holds deployable plans, and nothing else.
PLANS = "plans"
# Reports that explain why a plan was refused. The plan itself is not among the files.
NOT_DEPLOYABLE = "not-deployable"

WriteFiles = Callable[[Path], object]


class SupersededError(Exception):
    """The latest version was made from newer input than the one offered."""


def fapflow_home() -> Path:
    return Path(os.environ.get("FAPFLOW_HOME") or user_state_path("fapflow")).expanduser().absolute()


def now() -> str:
    """The time as summaries record it. These texts sort in order of time."""
    return datetime.now(UTC).isoformat(timespec="microseconds")


@dataclass(frozen=True)
class Version:
    folder: Path

    @property
    def number(self) -> int:
        return int(self.folder.name)

    def files(self) -> list[str]:
        paths = (path for path in self.folder.rglob("*") if path.is_file())
        return sorted(path.relative_to(self.folder).as_posix() for path in paths)

    def summary(self) -> dict[str, Any]:
        """What the version records about itself; empty if someone has since damaged the file."""
        try:
            return dict(json.loads((self.folder / SUMMARY).read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def url_path(self, file: str) -> str:
        """Where the download server has `file`, relative to its root."""
        return quote(os.fsencode("/".join([*self.folder.parts[-3:], file])))


class History:
    def __init__(self, home: Path | None = None) -> None:
        self.home = home or fapflow_home()
        # All that is in here is whole and may be served.
        self.published = self.home / "published"

    def networks(self) -> list[str]:
        return [folder.name for folder in _subfolders(self.published) if self.kinds(folder.name)]

    def kinds(self, network: str) -> list[str]:
        """The kinds of which the network has a version, plans first."""
        kinds = (folder.name for folder in _subfolders(self.published / _plain_name(network)))
        return sorted((kind for kind in kinds if self.versions(network, kind)), key=lambda k: k != PLANS)

    def versions(self, network: str, kind: str = PLANS) -> list[Version]:
        """Newest first."""
        folders = _subfolders(self.published / _plain_name(network) / _plain_name(kind))
        versions = (Version(folder) for folder in folders if folder.name.isdecimal())
        return sorted(versions, key=lambda version: -version.number)

    def latest(self, network: str, kind: str = PLANS) -> Version | None:
        return next(iter(self.versions(network, kind)), None)

    def publish(self, network: str, kind: str, write: WriteFiles, summary: Mapping[str, Any]) -> Version:
        """Make the next version from what `write(folder)` writes, and `summary` as its summary.json.

        Where summaries have `input_hash` and `input_read_at`, a plan from older input than the latest
        one's raises SupersededError.
        """
        if kind == PLANS and not summary.get("deployable"):
            raise ValueError("only a deployable plan may become a network's latest")
        parent = self.published / _plain_name(network) / _plain_name(kind)
        staging = self.home / "staging" / network / kind
        staging.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(staging.with_name(f"{kind}.lock")):
            latest = self.latest(network, kind)
            if kind == PLANS and latest and _has_newer_input(latest.summary(), summary):
                raise SupersededError(f"version {latest.number} was planned from newer input")
            version = Version(parent / f"{latest.number + 1 if latest else 1:04d}")
            # Under the lock, whatever is here was left by a process that was killed.
            remove_tree(staging)
            try:
                staging.mkdir()
                write(staging)
                write_summary(staging, {**summary, "version": version.number, "published_at": now()})
                _seal(staging)
                parent.mkdir(parents=True, exist_ok=True)
                staging.rename(version.folder)
            finally:
                remove_tree(staging)
            for folder in parent, parent.parent, self.published, self.home:
                sync(folder)
        return version


def _has_newer_input(latest: Mapping[str, Any], offered: Mapping[str, Any]) -> bool:
    if latest.get("input_hash") == offered.get("input_hash"):
        return False
    # A time in the future comes from a clock that was wrong, and must not block all publishing.
    return bool(offered.get("input_read_at", "") < latest.get("input_read_at", "") <= now())


def _seal(folder: Path) -> None:
    for path in [*folder.rglob("*"), folder]:
        sync(path)
        if path.is_file():
            path.chmod(path.stat().st_mode & 0o444)


def _subfolders(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.is_dir()) if folder.is_dir() else []


def _plain_name(name: str) -> str:
    if name in ("", "..") or Path(name).name != name:
        raise ValueError(f"{name!r} is not the name of a folder")
    return name

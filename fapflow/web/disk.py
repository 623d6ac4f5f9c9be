"""Follows whether the disk that holds fapflow's state is full."""

import logging
import math
import time
from pathlib import Path

from fapflow_assets.room import has_room

_SECONDS_BETWEEN_LOOKS = 1

log = logging.getLogger(__name__)


class DiskWatch:
    def __init__(self, home: Path) -> None:
        self._home, self._is_full = home, False
        self._looked_at = self._full_at = -math.inf

    def is_full(self, look_now: bool = False) -> bool:
        now = time.monotonic()
        if look_now or now - self._looked_at >= _SECONDS_BETWEEN_LOOKS:
            self._looked_at, was_full, self._is_full = now, self._is_full, not has_room(self._home)
            if self._is_full and not was_full:
                log.warning("There is no room in %s. Planning goes on by itself once there is.", self._home)
            elif was_full and not self._is_full:
                log.warning("There is room again in %s.", self._home)
        if self._is_full:
            self._full_at = now
        return self._is_full

    def was_full_within(self, seconds: float) -> bool:
        return self.is_full(look_now=True) or time.monotonic() - self._full_at <= seconds

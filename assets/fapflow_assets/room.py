"""Whether the disk has room for a run."""

import os
import shutil
import tempfile
from pathlib import Path

# For Dagster's databases, and a small network's plan and report.
ROOM_BYTES = 16 * 2**20


def has_room(folder: Path) -> bool:
    existing = next(path for path in [folder, *folder.absolute().parents] if path.exists())
    try:
        if shutil.disk_usage(existing).free < ROOM_BYTES:
            return False
        # A quota, or a lack of inodes, shows only when something is written.
        with tempfile.TemporaryFile(dir=existing, buffering=0) as probe:
            probe.write(os.urandom(4096))
    except OSError:
        return False
    return True

"""Writes files so that a reader finds them whole or not at all, and never a new one beside an old one."""

import errno
import hashlib
import os
import shutil
import stat
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from fapflow.findings import input_error

_KEY_LENGTH = 16
_LOCKS = f".fapflow-{'[0-9a-f]' * _KEY_LENGTH}.lock"


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Writes all or none, as `replace_together` does. Raises InputError with the cause."""
    path = None
    try:
        for path in contents:
            if path.exists() and not path.is_file():
                raise input_error("not_a_file", path, "this is not a regular file", "Name a file to write.")
        # The target of a link is written, so that the link stays.
        targets = {Path(os.path.realpath(path)): path for path in contents}
        with ExitStack() as stack:
            drafts = {}
            # In one order, or two writers could each wait for the other.
            for target in sorted(targets):
                path = targets[target]
                drafts[target] = stack.enter_context(staging_for(target)) / "draft"
                drafts[target].write_bytes(contents[path])
            try:
                replace_together({target: drafts[target] for target in targets})
            except OSError as error:
                path = targets.get(Path(error.filename or ""), next(iter(contents)))
                raise
    except OSError as error:
        message = f"the file cannot be written: {error.strerror}"
        raise input_error("unwritable", path, message, "Name a place that you may write to.") from None


@contextmanager
def staging_for(target: Path) -> Iterator[Path]:
    """An empty, hidden folder beside `target`. Another writer of `target` waits until the block ends.

    Also clears away what killed writers have left there: a folder whose lock is free has no owner.
    """
    target.parent.mkdir(parents=True, exist_ok=True)
    for lock in target.parent.glob(_LOCKS):
        # A lock that is held raises Timeout, which is an OSError.
        with suppress(OSError), _owning(lock, timeout=0):
            pass
    key = hashlib.sha256(os.fsencode(target.name.casefold())).hexdigest()[:_KEY_LENGTH]
    with _owning(target.with_name(f".fapflow-{key}.lock"), timeout=-1) as folder:
        folder.mkdir()
        yield folder


@contextmanager
def _owning(lock: Path, timeout: float) -> Iterator[Path]:
    folder = lock.with_suffix("")
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(lock, timeout))
        except OSError as error:
            # Some network file systems have no locks. One writer at a time works there all the same.
            if timeout == 0 or error.errno not in (errno.ENOLCK, errno.ENOTSUP):
                raise
        try:
            remove_tree(folder)
            yield folder
        finally:
            remove_tree(folder)
            # While it is held, so that a waiting writer sees that it has gone. On Windows filelock does it.
            with suppress(OSError):
                lock.unlink()


def replace_together(drafts: Mapping[Path, Path]) -> None:
    """Moves each draft from a staging folder to its path. A path whose draft is missing is removed.

    No system renames several files at once. So all the old files leave before any new one comes, and
    the first path leaves first and comes last: after a kill, the files that are there belong together,
    and with the first they are all there. After an error, the old files are back.
    """
    arriving = [(draft, path) for path, draft in drafts.items() if draft.exists()]
    leaving = [(path, Path(f"{draft}.old")) for path, draft in drafts.items() if os.path.lexists(path)]
    for draft, _ in arriving:
        sync(draft)
    for path, _ in leaving:
        # It would be removed with the staging folder.
        if path.is_dir() and not path.is_symlink():
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
    if len(arriving) == len(drafts) == 1:
        leaving = []
    done = []
    try:
        for moves in leaving, arriving[::-1]:
            for source, destination in moves:
                destination.parent.mkdir(parents=True, exist_ok=True)
                source.replace(destination)
                done.append((source, destination))
            # So that a power cut keeps this order too.
            for folder in {path.parent for path in drafts if moves and path.parent.exists()}:
                sync(folder)
    except BaseException:
        # A lone file that has arrived has no old one to make way for.
        for source, destination in reversed(done) if len(drafts) > 1 else ():
            destination.replace(source)
        raise


def remove_tree(folder: Path) -> None:
    """As much of it as can be removed. Windows deletes no file that is read-only."""
    shutil.rmtree(folder, ignore_errors=True)
    if folder.is_dir() and not folder.is_symlink():
        for path in folder.rglob("*"):
            with suppress(OSError):
                if not path.is_symlink():
                    path.chmod(path.stat().st_mode | stat.S_IWRITE)
        shutil.rmtree(folder, ignore_errors=True)


def sync(path: Path) -> None:
    """Wait until a file, or a folder's list of names, is on the disk. Call it before making one read-only."""
    # Windows cannot open a folder, and flushes only a file that is open for writing.
    opens_folders, is_folder = hasattr(os, "O_DIRECTORY"), path.is_dir()
    if is_folder and not (opens_folders and os.access(path, os.R_OK)):
        return
    descriptor = os.open(path, os.O_RDONLY if opens_folders else os.O_RDWR)
    try:
        os.fsync(descriptor)
    except OSError as error:
        # Some network file systems cannot flush a folder.
        if not is_folder or error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise
    finally:
        os.close(descriptor)

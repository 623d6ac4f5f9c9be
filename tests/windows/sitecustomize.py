"""With this folder on PYTHONPATH, Python lacks what it lacks on Windows, and refuses what Windows refuses."""

import errno
import fcntl
import os
import select
import shutil  # noqa: F401 (it chooses its ways by what `os` has when it is imported)
import signal
import subprocess  # noqa: F401 (likewise)
import sys

import psutil  # noqa: F401 (its half for Linux needs what is hidden here; Windows has another)

_open, _fsync, _unlink, _flags = os.open, os.fsync, os.unlink, fcntl.fcntl
_GET_FLAGS, _ACCESS = fcntl.F_GETFL, os.O_ACCMODE


def open_no_folder(path, flags, *arguments, **options):
    # Only for the product: the standard library has other ways on Windows.
    if sys._getframe(1).f_globals["__name__"].startswith("fapflow") and os.path.isdir(path):  # noqa: PTH112
        raise PermissionError(errno.EACCES, "Permission denied", path)
    return _open(path, flags, *arguments, **options)


def fsync_only_writable(descriptor):
    if _flags(descriptor, _GET_FLAGS) & _ACCESS == os.O_RDONLY:
        raise OSError(errno.EBADF, "Bad file descriptor")
    _fsync(descriptor)


def unlink_only_writable(path, *, dir_fd=None):
    if not os.lstat(path, dir_fd=dir_fd).st_mode & 0o200:
        raise PermissionError(errno.EACCES, "Access is denied", path)
    _unlink(path, dir_fd=dir_fd)


os.open, os.fsync, os.unlink = open_no_folder, fsync_only_writable, unlink_only_writable
for name in "fcntl", "resource", "termios", "pty", "tty", "grp":
    sys.modules[name] = None
for module, names in {
    os: "fork forkpty killpg setsid setpgid getpgid getpgrp sched_getaffinity sched_setaffinity statvfs "
    "fchmod chown fdatasync mkfifo nice O_DIRECTORY O_NOFOLLOW O_TMPFILE",
    signal: "SIGHUP SIGPROF SIGALRM SIGUSR1 SIGUSR2 SIGQUIT SIGPIPE setitimer alarm pthread_kill",
    select: "poll",
}.items():
    for name in names.split():
        if hasattr(module, name):
            delattr(module, name)

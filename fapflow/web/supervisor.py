"""Starts Dagster's servers and the download server, watches them, and stops them all together."""

import json
import logging
import os
import signal
import socket
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import dagster as dg
import filelock

from fapflow.findings import input_error
from fapflow.rollout.history import History
from fapflow.web.abandoned import RunWatch, close_all_runs
from fapflow.web.disk import DiskWatch
from fapflow.web.downloads import serving_downloads
from fapflow.web.instance import CODE_LOCATION, open_instance
from fapflow.web.overview import Sources
from fapflow.web.processes import ProcessGroup

HOST = "127.0.0.1"
_POLL_SECONDS = 0.1
_SECONDS_BETWEEN_SWEEPS = 4
# A server that ends this soon after the disk was full is taken to have died of that.
_SECONDS_TO_DIE = 60
_QUIET = ["--log-level", "warning"]

log = logging.getLogger(__name__)


def serve(networks_dir: Path, port: int, download_port: int, public_url: str, ui_url: str) -> bool:
    """Runs until a signal ends it, and returns True; or until a server ends by itself, and returns False."""
    signals: list[int] = []
    # A handler also undoes an ignored SIGINT, as in a shell's background job, for the children too.
    # An ignored SIGHUP is `nohup`, and stays so.
    hang_up = [] if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN else [signal.SIGHUP]
    for number in signal.SIGINT, signal.SIGTERM, *hang_up:
        signal.signal(number, lambda number, frame: signals.append(number))
    history = History()
    dagster_home = history.home / "dagster"
    with ExitStack() as stack:
        with _listen(port, "--port"):
            listener = stack.enter_context(_listen(download_port, "--download-port"))
        stack.enter_context(_sole_user(dagster_home))
        log.info("Starting. State is kept in %s.", history.home)
        disk = DiskWatch(history.home)
        if not _wait_for_room(disk, signals):
            return True
        instance = stack.enter_context(open_instance(dagster_home))
        stack.enter_context(serving_downloads(history, listener, Sources(networks_dir, instance, ui_url)))
        environment = {
            # Dagster fails a run whose process takes a minute to start, as it may on a busy machine.
            "DAGSTER_GRPC_TIMEOUT_SECONDS": "300",
            **os.environ,
            "FAPFLOW_HOME": str(history.home),
            "FAPFLOW_NETWORKS_DIR": str(networks_dir),
            "FAPFLOW_PUBLIC_URL": public_url,
            "DAGSTER_HOME": str(dagster_home),
            # Even where the user's own dagster.yaml does not say so.
            "DAGSTER_DISABLE_TELEMETRY": "1",
        }

        def announce() -> None:
            print(f"Dagster UI: http://{HOST}:{port}\nDownloads:  {public_url}", flush=True)
            log.info("Watching %s. Stop with Ctrl-C.", networks_dir)

        servers = _Servers(instance, dagster_home, environment, port, disk, signals)
        ended = servers.run(announce)
        while ended and disk.was_full_within(_SECONDS_TO_DIE):
            log.warning("Dagster's servers start again once there is room.")
            ended = servers.run(lambda: log.info("Started again.")) if _wait_for_room(disk, signals) else None
    return not ended


def _wait_for_room(disk: DiskWatch, signals: list[int]) -> bool:
    while not signals and disk.is_full():
        time.sleep(_POLL_SECONDS)
    return not signals


@dataclass
class _Servers:
    instance: dg.DagsterInstance
    folder: Path
    environment: Mapping[str, str]
    port: int
    disk: DiskWatch
    signals: list[int]

    def run(self, announce: Callable[[], None]) -> str | None:
        """Until a signal, or until one of them ends, which it then names."""
        with ExitStack() as stack:
            self._close_runs()
            stack.callback(self._close_runs)
            code_socket = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="fapflow-")), "code")
            group = stack.enter_context(closing(ProcessGroup(self.folder, self.environment)))
            runs = RunWatch(self.instance, _start_code_server(group, code_socket))
            if self._wait_until(group, code_socket.exists):
                _start_dagster(group, code_socket, self.port)
            if self._wait_until(group, lambda: _answers(self.port)):
                announce()
            self._watch(group, runs)
            ended = None if self.signals else group.ended()
            log.info(f"{ended}. Stopping the other servers." if ended else "Stopping.")
        return ended

    def _wait_until(self, group: ProcessGroup, condition: Callable[[], bool]) -> bool:
        while not self.signals and not group.ended():
            if condition():
                return True
            time.sleep(_POLL_SECONDS)
        return False

    def _watch(self, group: ProcessGroup, runs: RunWatch) -> None:
        swept_at = time.monotonic()

        def is_due() -> bool:
            return not self.disk.is_full() and time.monotonic() - swept_at >= _SECONDS_BETWEEN_SWEEPS

        while self._wait_until(group, is_due):
            disk_was_full = self.disk.was_full_within(time.monotonic() - swept_at)
            swept_at = time.monotonic()
            with _despite_storage_errors():
                runs.sweep(disk_was_full)

    def _close_runs(self) -> None:
        with _despite_storage_errors():
            close_all_runs(self.instance, self.disk.was_full_within(_SECONDS_TO_DIE))


@contextmanager
def _despite_storage_errors() -> Iterator[None]:
    try:
        yield
    # Each storage has errors of its own. The next sweep, or the next start, tries again.
    except Exception as error:
        log.warning("Cannot look for abandoned runs: %s", str(error).partition("\n")[0])


def _start_code_server(group: ProcessGroup, code_socket: Path) -> int:
    """The webserver and the daemon share it. Left alone, the daemon would start a new one each minute."""
    code = ["--module-name", "fapflow_assets.definitions", "--use-python-environment-entry-point"]
    return group.start("The code server", "dagster", "api", "grpc", "--socket", code_socket, *code, *_QUIET)


def _start_dagster(group: ProcessGroup, code_socket: Path, port: int) -> None:
    workspace = code_socket.with_name("workspace.yaml")
    location = {"socket": str(code_socket), "location_name": CODE_LOCATION}
    workspace.write_text(json.dumps({"load_from": [{"grpc_server": location}]}, ensure_ascii=False))
    group.start("The daemon", "dagster._daemon", "run", "--workspace", workspace, *_QUIET)
    options = ["--host", HOST, "--port", port, "--dagster-log-level", "warning"]
    group.start("The webserver", "dagster_webserver", "--workspace", workspace, *options)


def _listen(port: int, option: str) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        message = f"cannot listen on {HOST}:{port}: {os.strerror(error.errno or 0)}"
        remedy = f"Stop what uses that port, or give another {option}."
        raise input_error("busy_port", "", message, remedy) from None


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def _sole_user(folder: Path) -> filelock.AcquireReturnProxy:
    """Two daemons on one instance would start each run twice."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return filelock.FileLock(folder / "ui.lock").acquire(timeout=0)
    except filelock.Timeout:
        message, remedy = "another `fapflow ui` is using this state", "Stop it, or set another FAPFLOW_HOME."
    except OSError as error:
        message, remedy = (
            f"cannot keep state here: {error.strerror}",
            "Set FAPFLOW_HOME to a folder of your own.",
        )
    raise input_error("bad_home", folder.parent, message, remedy)

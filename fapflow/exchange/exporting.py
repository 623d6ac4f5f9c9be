"""Writes a plan for other tools."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from fapflow.exchange.sector_features import Features, check_on_globe, is_on_globe, sector_features
from fapflow.exchange.tools import export_tools
from fapflow.findings import input_error
from fapflow.model.evaluation import Evaluation
from fapflow.model.forecast import Qos, predict_qos
from fapflow.model.prepared import Prepared
from fapflow.network.network import Network
from fapflow.tables.output import write_files


def export_plan(
    network: Network,
    evaluation: Evaluation,
    format: str,
    path: Path,
    inputs: Sequence[Path] = (),
    qos: Qos | None = None,
) -> list[Path]:
    """Writes the evaluated plan and returns the files. Some formats have a rollback beside `path`.

    Each file states whether the plan is deployable; refusing one that is not is up to the caller.
    `qos` is the plan's forecast, if at hand.
    """
    tool = export_tools()[format]
    if tool.is_map:
        files = tool.module("exporter").export_map(
            network, evaluation, _features(network, evaluation, qos), path
        )
    else:
        files = tool.module("exporter").export_files(network, evaluation, path)
    return write_exports(files, inputs)


def _features(network: Network, evaluation: Evaluation, qos: Qos | None) -> Features:
    check_on_globe(network)
    return sector_features(network, evaluation.plan, qos or predict_qos(Prepared(network), evaluation.plan))


def write_exports(files: dict[Path, bytes], inputs: Sequence[Path]) -> list[Path]:
    """Writes all of the files or none, and never over one of `inputs`."""
    protect_inputs(files, inputs)
    write_files(files)
    return list(files)


def protect_inputs(paths: Iterable[Path], inputs: Sequence[Path]) -> None:
    for path in paths:
        # Where the path cannot be looked at, writing it fails too, and says why.
        with suppress(OSError):
            if path.is_dir() or any(path.samefile(other) for other in inputs if other.exists()):
                message = "this is a folder, or one of the inputs"
                raise input_error("file_exists", path, message, "Name another file.")


def rollback_path(path: Path) -> Path:
    return path.with_suffix(f".rollback{path.suffix}")


def export_unattended(network: Network, evaluation: Evaluation, folder: Path, qos: Qos | None = None) -> None:
    """Writes `plan.SUFFIX` for every tool that need not guess: nobody reads the warnings of a nightly run."""
    features = _features(network, evaluation, qos) if is_on_globe(network) else None
    for tool in export_tools().values():
        exporter, path = tool.module("exporter"), folder / f"plan{tool.export_suffix}"
        if tool.is_map and features:
            write_exports(exporter.export_map(network, evaluation, features, path), ())
        elif not tool.is_map and getattr(exporter, "is_sure", lambda _: True)(network):
            export_plan(network, evaluation, tool.name, path)


def verdict_line(evaluation: Evaluation) -> str:
    broken = evaluation.violations + evaluation.bsic_violations
    state = "deployable" if evaluation.deployable else f"NOT DEPLOYABLE, broken rules {broken}"
    return f"{state}, interference {evaluation.total_interference:.3f}, changes {evaluation.changes}"

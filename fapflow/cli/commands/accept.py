"""`fapflow accept`"""

import logging
from pathlib import Path
from typing import Annotated

import typer

from fapflow.findings import input_error


def command(
    folder: Annotated[Path, typer.Argument(metavar="NETWORK", help="The network's folder.")],
    plan: Annotated[
        Path | None,
        typer.Argument(help="The plan that went on air, in any format that `evaluate` reads, or its folder."),
    ] = None,
    batch: Annotated[
        int | None, typer.Option(metavar="N", help="Only batches 1 to N went on air. [default: all]")
    ] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Take back the last accept.")] = False,
) -> None:
    """Say that a plan went on air, so that the next one starts from it.

    The record is kept in the network's fapflow-accepted/, and none of your files is changed. With no plan,
    this only files the measurements that were made under an earlier plan than the live one.
    """
    from fapflow.rollout import accepting
    from fapflow.rollout.published import PLAN_PARQUET, proposals_for

    if undo and plan:
        raise input_error(
            "bad_usage", "", "--undo takes back the last accept, and takes no plan", "Leave the plan out."
        )
    if batch is not None and not plan:
        raise input_error(
            "bad_usage", "", "--batch is given without a plan", "Name the plan that it is a batch of."
        )
    # Its summaries of the reports would be those of a reading under the wrong plan.
    logging.getLogger("fapflow").setLevel(logging.WARNING)
    proposals = proposals_for(folder.resolve().name)
    if plan:
        said = accepting.accept(folder, plan / PLAN_PARQUET if plan.is_dir() else plan, batch, proposals)
    else:
        said = (accepting.undo if undo else accepting.file_late)(folder, proposals)
    print("\n".join(said))

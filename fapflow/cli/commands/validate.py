"""`fapflow validate`"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from fapflow.cli.status import BAD_INPUT
from fapflow.findings import InputError


def command(
    network: Annotated[Path, typer.Argument(metavar="NETWORK", help="The network's folder.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as JSON.")] = False,
) -> None:
    """Show how a network's tables are read, and list every problem in them."""
    from fapflow.model.capacity import shortages
    from fapflow.model.prepared import Prepared
    from fapflow.network.build import assemble
    from fapflow.network.read import read_inputs
    from fapflow.network.understood import counted, understood, understood_text
    from fapflow.planning.hopping.layouts import list_shortage
    from fapflow.rollout.published import proposals_for

    sizes, inputs = {}, None
    try:
        inputs, name, input_hash = read_inputs(network, proposals_for(network.resolve().name))
        read = assemble(inputs, name, input_hash)
    except InputError as error:
        findings = error.findings
    else:
        prepared = Prepared(read)
        findings = (*read.findings, *shortages(prepared), *list_shortage(prepared))
        sizes = {
            "sectors": read.sectors.height,
            "trxs": read.trxs.height,
            "pairs": read.interference.height,
            "rejected_rows": read.rejected.height,
        }
    errors = sum(finding.severity == "error" for finding in findings)
    warnings = len(findings) - errors
    reading = understood(inputs)
    accepted = inputs.record.on_air if inputs else None
    if as_json:
        verdict: dict[str, Any] = {
            "format_version": 1,
            "valid": not errors,
            "errors": errors,
            "warnings": warnings,
        }
        verdict["accepted"] = accepted and accepted.described()
        print(json.dumps(verdict | sizes | {"findings": list(map(asdict, findings))} | reading, indent=2))
    else:
        print(understood_text(reading), end="")
        if accepted:
            print(f"On air: {accepted.described()}.", end="\n\n")
        for finding in findings:
            print(finding, end="\n\n")
        if errors:
            print(f"Not valid: {counted(errors, 'error')}, {counted(warnings, 'warning')}.")
        else:
            nouns = ["sector", "TRX", "measured pair", "rejected row", "warning"]
            print(f"Valid: {', '.join(map(counted, [*sizes.values(), warnings], nouns))}.")
    if errors:
        raise typer.Exit(BAD_INPUT)

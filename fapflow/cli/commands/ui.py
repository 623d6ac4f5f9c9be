"""`fapflow ui`"""

import os
import re
from pathlib import Path
from typing import Annotated

import typer

from fapflow.cli.status import FAILED
from fapflow.findings import input_error


def command(
    networks_dir: Annotated[
        Path | None,
        typer.Argument(
            envvar="FAPFLOW_NETWORKS_DIR",
            help="A folder of network folders, or one network. By default ./data, or else this folder.",
        ),
    ] = None,
    port: Annotated[int, typer.Option(min=1, max=65534, metavar="P", help="The Dagster UI's port.")] = 3000,
    download_port: Annotated[
        int | None, typer.Option(min=1, max=65535, metavar="P", help="By default the port after the UI's.")
    ] = None,
    public_url: Annotated[
        str | None,
        typer.Option(
            envvar="FAPFLOW_PUBLIC_URL", metavar="URL", help="The download server's address behind a proxy."
        ),
    ] = None,
    ui_url: Annotated[
        str | None,
        typer.Option(
            envvar="FAPFLOW_UI_URL",
            metavar="URL",
            help="The UI's address behind a proxy. By default the root of a --public-url with a path.",
        ),
    ] = None,
) -> None:
    """Run the Dagster UI, its daemon and the download server on 127.0.0.1."""
    if not hasattr(os, "killpg"):
        message = "`fapflow ui` needs Linux or another POSIX system"
        raise input_error("no_posix", "", message, "On Windows, run it under WSL, or use `fapflow plan`.")
    networks_dir = networks_dir or Path("data" if Path("data").is_dir() else ".")
    if not networks_dir.is_dir():
        remedy = "Name the folder that holds your network folders. `fapflow generate` makes one to try."
        raise input_error("no_folder", networks_dir, "there is no such folder", remedy)
    for name, url in {"public URL": public_url, "UI's URL": ui_url}.items():
        if url and not re.fullmatch(r"https?://[^\s/?#]+[^\s?#]*", url):
            remedy = "Write it like https://plans.example.org/downloads."
            raise input_error("bad_url", "", f"the {name} {url!r} is not an http(s) address", remedy)

    from fapflow.web.supervisor import HOST, serve

    download_port = download_port or port + 1
    ui_url = ui_url or _root_above(public_url) or f"http://{HOST}:{port}"
    public_url = public_url or f"http://{HOST}:{download_port}"
    if not serve(networks_dir.resolve(), port, download_port, public_url, ui_url):
        raise typer.Exit(FAILED)


def _root_above(public_url: str | None) -> str | None:
    """A proxy that has the downloads under a path has the UI at its root."""
    below_root = re.match(r"(https?://[^/]+)/[^/]", public_url or "")
    return below_root[1] if below_root else None

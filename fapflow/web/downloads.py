"""The download server: a page with the state of each network, and the published versions' files."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote

import jinja2
import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, RedirectResponse, Response
from starlette.routing import Route

from fapflow.report.files import REPORT
from fapflow.rollout.history import History, Version
from fapflow.rollout.proposal import CHANGES
from fapflow.rollout.published import PLAN_PARQUET
from fapflow.web.overview import Sources, overview
from fapflow_assets.room import has_room

_VERSIONS_ON_FRONT_PAGE = 3
_FIRST_FILES = (REPORT, CHANGES, PLAN_PARQUET, "plan.xlsx")
_HEADERS = {"X-Content-Type-Options": "nosniff", "Cache-Control": "private, no-cache"}


def download_app(history: History, sources: Sources | None = None) -> Starlette:
    """All links and redirects are relative, so that a proxy may serve them under any path."""
    downloads = _Downloads(history, sources or Sources())
    app = Starlette(
        routes=[
            Route("/", downloads.index),
            Route("/{network}/", downloads.index),
            Route("/{network}/{kind}/latest/{file:path}", downloads.latest),
            Route("/{network}/{kind}/{number}/{file:path}", downloads.file),
        ]
    )
    app.router.redirect_slashes = False
    return app


@contextmanager
def serving_downloads(
    history: History, listener: socket.socket, sources: Sources | None = None
) -> Iterator[None]:
    server = uvicorn.Server(
        uvicorn.Config(
            download_app(history, sources), log_level="warning", lifespan="off", timeout_graceful_shutdown=1
        )
    )
    thread = threading.Thread(target=server.run, args=([listener],))
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join()


class _Downloads:
    def __init__(self, history: History, sources: Sources) -> None:
        self.history, self.sources = history, sources
        environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
        self.template = environment.from_string((files(__package__) / "index.html").read_text("utf-8"))
        self.style = (files("fapflow.report") / "templates/page.css").read_text("utf-8")

    def index(self, request: Request) -> Response:
        chosen, folders = request.path_params.get("network"), self.sources.folders()
        published = {
            network: {kind: self._versions(network, kind) for kind in self.history.kinds(network)}
            for network in self.history.networks()
            if chosen in (None, network) and self._is_published(self.history.published / network)
        }
        names = sorted(name for name in {*published, *(folders or ())} if chosen in (None, name))
        if chosen and not names:
            raise HTTPException(404)
        page = self.template.render(
            networks=[overview(n, published.get(n, {}), folders, self.sources.instance) for n in names],
            has_folders=folders is not None,
            is_full=not has_room(self.history.home),
            ui=self.sources.ui_url and self.sources.ui_url.rstrip("/"),
            now=f"{datetime.now(UTC):%Y-%m-%d %H:%M}",
            shown=None if chosen else _VERSIONS_ON_FRONT_PAGE,
            report=REPORT,
            first_files=_FIRST_FILES,
            style=self.style,
        )
        # A folder's name need not be valid Unicode.
        return HTMLResponse(page.encode(errors="replace"), headers=_HEADERS)

    def latest(self, request: Request) -> Response:
        file = request.path_params["file"]
        for version in self._asked_versions(request)[:1]:
            if file in version.files():
                up = "../" * (1 + file.count("/"))
                return RedirectResponse(f"{up}{version.folder.name}/{quote(file)}", headers=_HEADERS)
        raise HTTPException(404)

    def file(self, request: Request) -> Response:
        file, number = request.path_params["file"], request.path_params["number"]
        # What is asked for is looked up in listings, and never used as a path before it is found there.
        for version in self._asked_versions(request):
            if version.folder.name == number and file in version.files():
                path = version.folder / file
                if self._is_published(path):
                    disposition = "inline" if path.suffix in (".html", ".json") else "attachment"
                    return FileResponse(
                        path, headers=_HEADERS, filename=path.name, content_disposition_type=disposition
                    )
        raise HTTPException(404)

    def _asked_versions(self, request: Request) -> list[Version]:
        network, kind = request.path_params["network"], request.path_params["kind"]
        is_known = network in self.history.networks() and kind in self.history.kinds(network)
        return self._versions(network, kind) if is_known else []

    def _versions(self, network: str, kind: str) -> list[Version]:
        return [found for found in self.history.versions(network, kind) if self._is_published(found.folder)]

    def _is_published(self, path: Path) -> bool:
        """False for what is reached through a symbolic link."""
        root = self.history.published
        return path.resolve() == root.resolve() / path.relative_to(root)

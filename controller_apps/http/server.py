"""The HTTP application, and the thread that serves it."""

import logging
import socket
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

import uvicorn
from fastapi import APIRouter, FastAPI, Response
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4
from pydantic.warnings import UnsupportedFieldAttributeWarning

from controller_apps.controller import Controller
from controller_apps.errors import UnavailableError
from controller_apps.http import a1, awake, bills, d2d, o1, rest
from controller_apps.http.connections import TimedConnection, is_no_cancellation
from controller_apps.http.guards import Guards
from controller_apps.http.problems import PROBLEM_RESPONSES, answer_with_problems
from controller_apps.telemetry.metrics import render_metrics
from dashboards.assets import LIVE_PAGE, plotly_folder

# FastAPI causes this warning itself, and hides it in a way that another thread can undo.
warnings.filterwarnings("ignore", category=UnsupportedFieldAttributeWarning)

_service = APIRouter()


@_service.get("/healthz")
async def healthz() -> dict[str, str]:
    """The process is alive."""
    return {"status": "ok"}


@_service.get("/readyz")
async def readyz(controller: rest.Running) -> dict[str, str]:
    """A plan is installed, and all switches are connected and hold it; over O1, the guard has counters. Else 503."""
    if trouble := o1.why_not_ready(controller):
        raise UnavailableError(trouble)
    if not (now := controller.latest):
        raise UnavailableError("the first plan is not ready yet")
    if not now.status.ready:
        status = now.status
        raise UnavailableError(
            f"{status.switches_connected} of {status.switches_total} switches are connected, and not all hold the plan"
        )
    return {"status": "ready"}


@_service.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def metrics(now: rest.Now, controller: rest.Running) -> Response:
    """The metrics, for Prometheus."""
    return Response(render_metrics(now, o1.metrics_of(controller)), media_type=CONTENT_TYPE_PLAIN_0_0_4)


@_service.get("/", include_in_schema=False)
async def live_page() -> FileResponse:
    """The live page."""
    return FileResponse(LIVE_PAGE / "index.html")


def build_app(controller: Controller, token: str | None) -> FastAPI:
    """Every route, behind the guards."""
    app = FastAPI(
        title="greenran", version=version("greenran"), docs_url=None, redoc_url=None, responses=PROBLEM_RESPONSES
    )
    app.state.controller = controller
    for router in (_service, rest.router, awake.router, bills.router, d2d.router, o1.router, a1.router):
        app.include_router(router)
    app.mount("/live/plotly", StaticFiles(directory=plotly_folder()))
    app.mount("/live", StaticFiles(directory=LIVE_PAGE, html=True))
    answer_with_problems(app)
    app.add_middleware(Guards, token=token)
    return app


@contextmanager
def serving(app: FastAPI, listener: socket.socket, tls: tuple[Path, Path] | None = None) -> Iterator[None]:
    """Serve on a thread for the length of the block. `tls` is the file of a certificate, and that of its key."""
    certificate, key = tls or (None, None)
    config = uvicorn.Config(
        app,
        log_config=None,
        log_level="error",
        access_log=False,
        lifespan="off",
        http=TimedConnection,
        ws="none",
        proxy_headers=False,
        ssl_certfile=certificate,
        ssl_keyfile=key,
    )
    logging.getLogger("uvicorn.error").addFilter(is_no_cancellation)
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), name="http", daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = server.force_exit = True
        thread.join(5)

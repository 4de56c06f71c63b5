"""Serving the page, to this computer alone and with nothing fetched or sent."""

import importlib.util
import os
import socket
import warnings
from collections.abc import Callable
from typing import Any

from abm.app.arms import run_arms
from abm.ensemble.job import Job
from abm.errors import InputError, whole_number

_HOST = "127.0.0.1"
_SETTINGS = {
    "SOLARA_APP": f"{__name__}:page",
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "False",
    "SOLARA_ASSETS_PROXY": "True",  # to the copies that solara[assets] installs
    "SOLARA_THEME_VARIANT": "light",
    "SOLARA_THEME_SHOW_BANNER": "False",
    "SOLARA_THEME_LOADER": "plain",
}
page: Any = None  # Solara looks it up by name


def serve(job: Job, port: int, ready: Callable[[str], None]) -> None:
    """Until it is interrupted. `ready` is told the address."""
    global page
    if not importlib.util.find_spec("solara"):
        raise InputError('The page needs Solara. In the checkout, run: pip install ".[app]"')
    if len(job.policies) != 2:
        raise InputError("policies: the page shows two. Name them, as in --policies none,standard.")
    try:
        listener = socket.create_server((_HOST, whole_number("port", port, 0, most=65535)))
    except OSError as error:
        raise InputError(f"port: {port} cannot be used ({error.strerror}). Give another.") from None
    run_arms(job.scenario, job.policies, job.seed)  # refuse, or compile, before anyone looks

    os.environ.update(_SETTINGS)
    warnings.filterwarnings("ignore", ".*samesite")  # it concerns pages inside other sites
    import uvicorn
    from starlette.middleware.trustedhost import TrustedHostMiddleware

    from abm.app.page import Classroom

    page = Classroom(job)
    from solara.server.starlette import app

    guarded = TrustedHostMiddleware(app, allowed_hosts=[_HOST, "localhost"])
    ready(f"http://{_HOST}:{listener.getsockname()[1]}")
    config = uvicorn.Config(guarded, log_level="warning", timeout_graceful_shutdown=1)
    uvicorn.Server(config).run([listener])

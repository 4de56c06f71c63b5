"""Serving the page to this computer alone, and making each run that it asks for."""

import contextlib
import json
from collections.abc import Callable
from functools import partial
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from abm.app import content
from abm.app.content import Plain
from abm.app.page import as_json, page
from abm.app.sliders import adjusted, sliders
from abm.ensemble.job import Job
from abm.errors import InputError, whole_number
from abm.scenario.study import policy_names

REPLICATES = 200
_HOST = "127.0.0.1"
_MOST_BYTES = 100_000  # of a request


def serve(job: Job, port: int, ready: Callable[[str], None]) -> None:
    """Until it is interrupted. `ready` is told the address."""
    stops = {name: slider.stops() for name, slider in sliders(job.scenario).items()}
    home = page(content.outline(job, policy_names(job.scenario), stops, REPLICATES))
    handler = partial(_Handler, home, partial(_answer, job, stops))
    try:
        server = ThreadingHTTPServer((_HOST, whole_number("port", port, 0, most=65535)), handler)
    except OSError as error:
        raise InputError(f"port: {port} cannot be used ({error.strerror}). Give another.") from None
    with server:
        content.one_run(
            job, job.scenario, job.policies, 0
        )  # refuse, or compile, before anyone looks
        ready(f"http://{_HOST}:{server.server_port}")
        server.serve_forever()


def _answer(job: Job, stops: dict[str, list[float]], asked: Plain) -> Plain:
    """With a `replicate`, that run in full, and otherwise the outcomes of them all."""
    moved = {name: stops[name][at] for name, at in zip(stops, asked["setting"], strict=True)}
    policies = list(dict.fromkeys(asked["policies"]))
    try:
        scenario = adjusted(job.scenario, moved)
        if "replicate" in asked:
            number = whole_number("replicate", asked["replicate"], 0, REPLICATES - 1)
            return content.one_run(job, scenario, policies, number)
        return content.many_runs(job, scenario, policies, REPLICATES)
    except InputError as error:
        return content.problem(error)


class _Handler(BaseHTTPRequestHandler):
    def __init__(self, home: bytes, answer: Callable[[Plain], Plain], *arguments: Any):
        self._home, self._answer = home, answer
        with contextlib.suppress(ConnectionError):  # the page was closed or reloaded
            super().__init__(*arguments)

    def do_GET(self) -> None:
        if self._is_for("/"):
            self._send("text/html; charset=utf-8", self._home)

    def do_POST(self) -> None:
        if not self._is_for("/runs"):
            return
        # A browser lets no other site send this type here.
        if self.headers.get_content_type() != "application/json":
            return self.send_error(HTTPStatus.UNSUPPORTED_MEDIA_TYPE)
        try:
            size = min(max(int(self.headers["Content-Length"]), 0), _MOST_BYTES)
            found = self._answer(json.loads(self.rfile.read(size)))
        except (ValueError, TypeError, LookupError):
            return self.send_error(HTTPStatus.BAD_REQUEST)
        self._send("application/json", as_json(found).encode())

    def log_message(self, *_: Any) -> None:
        pass

    def _is_for(self, path: str) -> bool:
        """Or else it is refused. Another site could point a name of its own at this computer."""
        if self.headers.get("Host", "").partition(":")[0] not in (_HOST, "localhost"):
            self.send_error(HTTPStatus.BAD_REQUEST)
        elif self.path.partition("?")[0] != path:
            self.send_error(HTTPStatus.NOT_FOUND)
        else:
            return True
        return False

    def _send(self, kind: str, body: bytes) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(body)

"""The page as one file, which fetches nothing from anywhere else."""

import base64
import hashlib
import json
from html import escape
from pathlib import Path
from string import Template

from abm.app.content import Plain

_SCRIPTS = "words", "sources", "people", "charts", "player"  # each uses those before it


def page(outline: Plain) -> bytes:
    script = "\n".join(['"use strict";', *(_read(f"{name}.js") for name in _SCRIPTS)])
    parts = {
        "title": escape(outline["title"]),
        "style": _read("page.css"),
        "outline": as_json(outline).replace("<", "\\u003c"),  # so that no name can end its tag
        "script": script,
        "digest": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }
    return Template(_read("page.html")).substitute(parts).encode()


def as_json(values: Plain) -> str:
    return json.dumps(values, separators=(",", ":"), allow_nan=False)


def _read(name: str) -> str:
    return (Path(__file__).with_name("static") / name).read_text("utf-8")

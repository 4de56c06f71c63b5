"""One page that holds a result whole: no scripts, and nothing fetched."""

import base64
import re
from collections.abc import Mapping
from html import escape

from abm.results.findings import Findings
from abm.version import __version__
from abm.views import comparison
from abm.views.blocks import Blocks, Text
from abm.views.catalogue import view_of
from abm.views.description import description
from abm.views.html import STYLE, markup
from abm.views.shells import spellings

_PAGE = """
body { font-family: system-ui, sans-serif; color: #1a1a1a; background: white; max-width: 60em;
  margin: 2em auto; padding: 0 1em }
h2 { margin-top: 2em; border-bottom: 1px solid #ccc }
img { width: 100%; margin: 0.6em 0 }
"""
_LIMITS = (
    "This is a model for exploring, not a forecast. R(t) is an input, and follows the epidemic only"
    " through any responses that are stated. Only what happens within the run counts, so a policy"
    " that puts second doses off past its end is not charged for what follows."
)


def report(findings: Findings, figures: Mapping[str, bytes]) -> str:
    _, *blocks = view_of(findings).blocks(findings)
    images = "\n".join(
        f'<img alt="Figure: {name}" src="data:image/png;base64,{base64.b64encode(data).decode()}">'
        for name, data in figures.items()
    )
    compared = findings.settings["command"] in ("compare", "optimise")
    sections = {
        "Figures": images,
        "Check against the mean field": markup(
            comparison.meanfield_check(findings) if compared else ()
        ),
        "Assumptions": markup([Text(_LIMITS), *description(findings.scenario, findings.policies)]),
        "To repeat it": markup(_repeating(findings))
        + "<details><summary>scenario.toml</summary>"
        + f"{markup([Text(findings.scenario.to_toml(), 'code')])}</details>",
    }
    body = "\n".join(f"<h2>{title}</h2>\n{text}" for title, text in sections.items() if text)
    title = escape(findings.scenario.title)
    return f"""<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title>
<style>{_PAGE}{STYLE}</style>
<body class="abm">
<h1>{title}</h1>
{markup(blocks)}
{body}
</body>
</html>
"""


def command(findings: Findings) -> str:
    """For a Unix shell, and for those of Windows too unless a name rules that out."""
    return next(iter(spellings(_arguments(findings)).values()))


def _repeating(findings: Findings) -> Blocks:
    if "measures" in findings.settings:
        yield Text(
            "These results used Python functions, as `each_day` or `measures`, which are not stored"
            f" here. Run the script that made them again, with twodose-abm {__version__}."
        )
        return
    yield Text(f"With twodose-abm {__version__}, in the folder of these results:")
    for shell, line in spellings(_arguments(findings)).items():
        if shell:
            yield Text(f"In {shell}:", "note")
        yield Text(line, "code")


def _arguments(findings: Findings) -> list[str]:
    settings = dict(findings.settings)
    settings["replicates"] = settings.get("min_replicates", settings.get("replicates"))
    parts = ["abm", settings["command"], "scenario.toml"]
    parts += view_of(findings).arguments(findings)
    for key, values in settings.get("vary", {}).items():
        parts += ["--vary", f"{key}={_single_quoted(values)}"]
    for name in view_of(findings).options:
        value, flag = settings.get(name), f"--{name.replace('_', '-')}"
        if value is True:
            parts.append(flag)
        elif value is not None and value is not False:
            parts += [flag, ",".join(value) if isinstance(value, list) else str(value)]
    return parts


def _single_quoted(toml: str) -> str:
    """The same values without double quotes, which each shell escapes in its own way."""
    return toml if re.search(r"['\\]", toml) else toml.replace('"', "'")

"""One page that holds a result whole: no scripts, and nothing fetched."""

import base64
import re
from collections.abc import Callable, Mapping
from html import escape

from abm.results.findings import Findings
from abm.version import __version__
from abm.views import briefing, comparison
from abm.views.blocks import Blocks, Text
from abm.views.catalogue import view_of
from abm.views.description import description
from abm.views.emptiness import empty_figures
from abm.views.html import STYLE, bar_chart, markup
from abm.views.naming import in_plain_words
from abm.views.shells import spellings

_PAGE = """
body { font-family: system-ui, sans-serif; color: #1a1a1a; background: white; max-width: 70em;
  margin: 1.2em auto; padding: 0 1em; overflow-wrap: break-word }
h1 { margin: 0.3em 0; font-size: 1.7em }
h2 { margin-top: 2em; border-bottom: 1px solid #ccc }
h2, h3 { break-after: avoid }
img, figure, table, .caveats { break-inside: avoid }
img { width: 100%; min-width: 44em; margin: 0.6em 0 }
section > p { max-width: 50em }
.question { font-size: 1.15em }
.abm .lead figure { margin: 1.2em 0 1.5em }
.lead { display: grid; grid-template-columns: 6fr 5fr; gap: 1em 3em; align-items: start }
@media (max-width: 52em) { .lead { display: block } }
@page { size: A4; margin: 16mm }
@media print { body { font-size: 10pt; margin: 0; padding: 0 } img { min-width: 0 }
  body.abm .wide { overflow: visible } body.abm td { white-space: normal }
  details { display: none } #method { break-before: page } }
"""
_NO_FORECAST = "This compares policies under stated assumptions. It is not a forecast."
_LIMITS = (
    "This is a model for exploring, not a forecast. R(t) is an input, and follows the epidemic only"
    " through any responses that are stated. Only what happens within the run counts, so a policy"
    " that puts second doses off past its end is not charged for what follows."
)
_FIGURES = {  # the sections in which a comparison shows them
    **dict.fromkeys(("epidemic", "hospital", "responses", "variants"), "The epidemic over time"),
    "drivers": "Which uncertain inputs matter",
    **dict.fromkeys(("coverage", "stock"), "The doses"),
}


def begin_report(findings: Findings) -> Callable[[Mapping[str, bytes]], str]:
    """Gives the function that adds the figures, which can be drawn in the meantime.

    For a comparison, what a decision needs comes first, and the method last.
    """
    _, *blocks = view_of(findings).blocks(findings)
    if findings.settings["command"] == "compare":
        lead, sections, empty = _lead(findings), _for_deciding(findings), empty_figures(findings)
        sections["Method"], places, rest = markup(blocks), _FIGURES, "Method"
    else:
        lead, sections, empty = markup(blocks), {"Figures": ""}, []
        places, rest = {}, "Figures"
    compared = findings.settings["command"] in ("compare", "optimise")
    sections |= {
        "Check against the mean field": markup(
            comparison.meanfield_check(findings) if compared else ()
        ),
        "Assumptions": markup([Text(_LIMITS), *description(findings.scenario, findings.policies)]),
        "To repeat it": markup(_repeating(findings))
        + "<details><summary>scenario.toml</summary>"
        + f"{markup([Text(findings.scenario.to_toml(), 'code')])}</details>",
    }

    def finish(figures: Mapping[str, bytes]) -> str:
        whole = dict(sections)
        for name in dict.fromkeys([*places, *figures]):
            if name in figures and name not in empty:
                whole[places.get(name, rest)] += _image(name, figures[name])
        return _page(findings, lead, whole)

    return finish


def _page(findings: Findings, lead: str, sections: Mapping[str, str]) -> str:
    body = "\n".join(
        f'<section id="{title.lower().replace(" ", "-")}"><h2>{title}</h2>\n{text}</section>'
        for title, text in sections.items()
        if text
    )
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
{lead}
{body}
</body>
</html>
"""


def _lead(findings: Findings) -> str:
    """The first screen."""
    caveats = [*findings.settings.get("rests_on", ()), _NO_FORECAST]
    blocks = [
        Text(briefing.question(findings), "question"),
        Text(in_plain_words(findings, comparison.answer(findings)), "answer"),
        Text(f"How sure this is\n{briefing.certainty(findings)}", "term"),
        Text(in_plain_words(findings, "\n".join(caveats)), "caveats"),
    ]
    chart = bar_chart(*briefing.totals(findings))
    beside = chart + markup(briefing.leader(findings))
    return f'<div class="lead"><div>{markup(blocks)}</div><div>{beside}</div></div>'


def _for_deciding(findings: Findings) -> dict[str, str]:
    return {
        "The policies": markup(briefing.policies(findings)),
        "The epidemic over time": "",
        "Who gains and who loses": markup(briefing.by_group(findings)),
        "Which policy leads as time goes on": markup(briefing.by_horizon(findings)),
        "Which uncertain inputs matter": markup(briefing.drivers(findings)),
        "The doses": "",
    }


def _image(name: str, data: bytes) -> str:
    source = f"data:image/png;base64,{base64.b64encode(data).decode()}"
    return f'<div class="wide"><img alt="Figure: {name}" src="{source}"></div>'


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

"""A fit, in words and tables."""

from collections.abc import Iterator

import pandas as pd

from abm.formatting import capital, figure, listed, number
from abm.questions.fit.streams import KINDS
from abm.results.findings import Findings, select
from abm.views.blocks import Blocks, Table, Text, by_column, notes

_INTERVAL = ["value", "low", "high"]
_IN_RUNS = 0.5  # the autocorrelation from which misses are said to come in runs


def errors_of(findings: Findings) -> pd.DataFrame:
    """A result without this table is of deaths alone, and its settings have the same."""
    if "errors" in findings.tables:
        return findings.errors
    totals = findings.weekly[["observed", "fitted"]].sum().to_dict()
    names = {"data": "deaths", "kind": "deaths", "autocorrelation": 0, "read": ""}
    return pd.DataFrame([findings.settings | totals | names])


def label_of(name: str) -> str:
    kind, _, place = name.partition("_")
    return KINDS[kind].label + f" ({place})" * bool(place)


def answer(findings: Findings) -> str:
    row = errors_of(findings).iloc[0]
    what = (
        KINDS[row["kind"]].label if KINDS[row["kind"]].outcome is not None else "positive samples"
    )
    return (
        f"The fit has {number(row['fitted'])} {what} where {number(row['observed'])} were reported"
        f" ({row['total_error']:+.1%}). A week is off by {row['weekly_error']:.1%} of the mean"
        " week, on average."
    )


def method(findings: Findings) -> str:
    settings, errors = findings.settings, errors_of(findings)
    labels = listed([KINDS[kind].label for kind in dict.fromkeys(errors["kind"])])
    return (
        f"{capital(labels)} from {settings['since']} to {settings['until']}, mean field under"
        f" policy {settings['policy']}"
    ) + f", reported {errors['delay_days'][0]:g} days late on average" * (len(errors) == 1)


def arguments(findings: Findings) -> list[str]:
    """Those that give its tables and its freed keys on the command line."""
    tables = findings.settings.get("data", [["deaths", "observed.csv"]])
    free = (("free", f"{key}={prior}") for key, prior in findings.settings.get("free", {}).items())
    return [part for flag, value in (*tables, *free) for part in (f"--{flag}", value)]


def blocks(findings: Findings) -> Blocks:
    yield Text(findings.scenario.title, "heading")
    yield Text(method(findings))
    yield Text(answer(findings), "answer")
    if said := findings.settings.get("doubts"):
        yield Text("\n".join(said), "caveats")
    if len(errors := errors_of(findings)) > 1:
        yield _errors(errors)
    when = "date" if "date" in findings.summary else "day"
    yield from _estimates(findings.summary, when)
    start = _on(findings, "start")
    yield Text(f"The state on {start}, when fitted.toml starts, with 95% intervals", "heading")
    lines = [
        [
            str(group),
            *("{:.2%} ({:.2%} to {:.2%})".format(*row) for row in rows[_INTERVAL].to_numpy()[:3]),
        ]
        for group, rows in findings.state.groupby("group", sort=False)
    ]
    yield Table(["Group", "Exposed", "Infectious", "Immune"], lines)
    if is_corrected := bool(findings.settings.get("corrected_for")):
        yield from _correction(findings, when)
    features = findings.settings["meanfield_leaves_out"]
    uncorrected = findings.settings.get("not_corrected_for", ())
    then = (
        "follows the scenario's `drift`"
        if findings.scenario.transmission.drift
        else "stays as it is" + ", apart from the agents' correction" * is_corrected
    )
    yield from notes(
        *(f"Read {line}." for line in errors["read"] if line),
        "R is counted as in the scenario, with everyone susceptible. Intervals take the delays, and"
        " every key of the scenario that was not freed, as known.",
        *_left_out(findings),
        _in_runs(errors),
        _sampled(findings),
        "Nobody is taken to be immune at first." * bool(findings.summary["day"][0] < 0),
        "The last infections have yet to show, so the last piece of R is carried on through them.",
        f"After the fit, R {then}. That is no forecast: set what you expect in fitted.toml.",
        f"The mean field leaves out {', '.join(features)}." * bool(features),
        f"fitted.toml could not be corrected for {', '.join(uncorrected)}, so its agents will miss"
        " the fitted curve." * bool(uncorrected),
    )


def _errors(errors: pd.DataFrame) -> Table:
    rows = errors.to_dict("records")
    columns = {
        "Table": [label_of(row["data"]) for row in rows],
        "Days\nlate": [f"{row['delay_days']:.3g}" for row in rows],
        "Reported": [number(row["observed"]) for row in rows],
        "Fitted": [number(row["fitted"]) for row in rows],
        "Off\nin all": [f"{row['total_error']:+.1%}" for row in rows],
        "Off in\na week": [f"{row['weekly_error']:.1%}" for row in rows],
    }
    return by_column(columns)


def _estimates(summary: pd.DataFrame, when: str) -> Blocks:
    pieces = select(summary, quantity="reproduction")
    lines = [
        [str(day), f"{r:.2f}", f"{low:.2f} to {high:.2f}"]
        for day, r, low, high in pieces[[when, *_INTERVAL]].itertuples(index=False)
    ]
    yield Table([f"From {when}", "R", "95% interval"], lines)
    infected = map(number, summary[_INTERVAL].iloc[0])
    yield Text("Infected at first: {} people (95% interval {} to {}).".format(*infected))
    if len(free := summary[1 + len(pieces) :]):
        shown = free[[*_INTERVAL, "prior_low", "prior_high"]].map(lambda value: figure(value, 3))
        columns = {
            "Freed": [key + " (factor)" * ("*" in key) for key in free["quantity"]],
            "Estimate": list(shown["value"]),
            "95% interval": list(shown["low"] + " to " + shown["high"]),
            "Prior": list(shown["prior_low"] + " to " + shown["prior_high"]),
        }
        yield by_column(columns)
    if "determined" in summary:
        yield Text(_undetermined(summary[~summary["determined"]], when))


def _undetermined(rows: pd.DataFrame, when: str) -> str:
    if not len(rows):
        return "The data determine all of these values."
    lines = ["The data alone do not determine these values, so they rest on the priors:"]
    for row in rows.to_dict("records"):
        name = f"R from {row[when]}" if row["quantity"] == "reproduction" else row["quantity"]
        other = row["trades_with"]
        lines.append(f"- {name}" + f", which trades off with {other}" * isinstance(other, str))
    return "\n".join(lines)


def _left_out(findings: Findings) -> Iterator[str]:
    for row in errors_of(findings).to_dict("records"):
        if row.get("too_early"):
            yield (
                f"{capital(label_of(row['data']))} before {row['since']} are not fitted, as they"
                f" may be of infections from before the fit begins: {number(row['too_early'])}."
            )


def _in_runs(errors: pd.DataFrame) -> str:
    if not (names := list(map(label_of, errors["data"][errors["autocorrelation"] > _IN_RUNS]))):
        return ""
    return (
        f"The fit misses {listed(names)} on the same side for weeks on end. The intervals take"
        " misses to be independent, so they are too narrow."
    )


def _sampled(findings: Findings) -> str:
    if not (count := findings.samples["sample"].nunique() if "samples" in findings.tables else 0):
        return ""
    return f"fitted.toml holds {count:,} joint samples of these values. Each replicate takes one."


def _on(findings: Findings, setting: str) -> str:
    return f"{'day ' * ('date' not in findings.summary)}{findings.settings[setting]}"


def _correction(findings: Findings, when: str) -> Blocks:
    settings = findings.settings
    yield Text("The agents' R, which fitted.toml holds", "heading")
    yield Text(
        f"With {', '.join(settings['corrected_for'])}, the agents need other values than the mean"
        " field to follow the same curve. So fitted.toml has the agents' R and the agents' numbers"
        " of exposed and infectious people, which differ from the tables above. With --engine"
        " meanfield it misses the fitted curve: run fitted_meanfield.toml there."
    )
    lines = [
        [str(day), f"{meanfield:.2f}", f"{agents:.2f}"]
        for day, meanfield, agents in findings.correction[[when, "meanfield", "agents"]].itertuples(
            index=False
        )
    ]
    yield Table([f"From {when}", "R as fitted", "R of the agents"], lines)
    if len(lines) > 1:
        yield Text("The first values also make up for how the agents' first cases are chosen.")
    yield Text(
        f"In {settings['agents_replicates']} new runs up to {_on(findings, 'agents_until')}"
        f"{', without the drift' * bool(findings.scenario.transmission.drift)}, the agents'"
        f" {settings.get('agents_follow', 'deaths')} are off the fitted curve by"
        f" {settings['agents_total_error']:+.1%} (standard error"
        f" {settings['agents_standard_error']:.1%}), and by {settings['agents_worst_week']:+.1%} in"
        " the worst week."
    )

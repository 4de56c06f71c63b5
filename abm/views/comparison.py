"""A comparison, or a single run, in words and tables."""

import numpy as np

from abm import formatting
from abm.ensemble.precision import half_width, range_covers
from abm.formatting import figure, number
from abm.results.findings import Findings, in_focus, select
from abm.scenario.draws import drawn_keys
from abm.scenario.features import claim_keys
from abm.scenario.outcomes import named
from abm.views import words
from abm.views.blocks import Blocks, Table, Text, by_column, notes
from abm.views.delivery import delivery, survey
from abm.views.naming import alike


def answer(findings: Findings) -> str:
    rows, baseline = in_focus(findings, findings.summary), findings.policies[0]
    what, outcome = words.subject(findings), named(findings.settings["outcome"])
    shown = outcome.shown
    if not rows["mean"].any():
        if outcome.is_shared or outcome.kind == "own" or findings.settings.get("each_day"):
            return f"Every policy here has 0 {what}."
        if (expected := rows["meanfield"].max()) > 0:
            return (
                f"No replicate has any {what}, though the mean field expects up to"
                f" {figure(expected, 2)}. Use more agents or replicates."
            )
        return f"There are no {what} at all. Check the groups' `initial` cases and `fatality`."
    if len(rows) == 1:
        mean = rows["mean"].iloc[0]
        verb = "is" if shown(mean) == "1" else "are"
        return f"Under {baseline} there {verb} {words.amount(findings, mean)}."
    best = rows.iloc[1:].sort_values("averted", ascending=False, kind="stable").iloc[0]
    values = in_focus(findings, findings.runs).pivot(
        index="replicate", columns="policy", values="value"
    )
    if best["averted"] <= 1e-9 * abs(best["mean"]):
        sentence, winner = f"No policy here has fewer {what} than {baseline}", baseline
    else:
        winner = best["policy"]
        sentence = (
            f"Compared with {baseline}, {winner} averts the most {what}: {shown(best['averted'])}"
        )
        if (whole := rows["mean"].iloc[0]) > 0:
            sentence += f" ({best['averted'] / whole:.0%})"
        gains = (values[baseline] - values[winner]).to_numpy()
        if best["averted_se"] != 0 and not gains.mean() > half_width(gains):
            return f"{sentence}, but that may be chance: run more replicates."
    for rival, own in values[values.mean().sort_values().index].items():
        lead = (own - values[winner]).to_numpy()
        if 1e-9 * abs(own.mean()) < lead.mean() < half_width(lead):
            return f"{sentence}, but its lead over {rival} may be chance."
    return f"{sentence}."


def blocks(findings: Findings) -> Blocks:
    yield from words.opening(findings, answer(findings))
    yield from policy_table(findings)
    if findings.scenario.uncertainty:
        yield from _drivers(findings)
    yield from _besides(findings)
    yield from delivery(findings)


def _besides(findings: Findings) -> Blocks:
    """What the scenario or the script adds to the outcome that is judged by."""
    names = ["response_days"] * bool(findings.scenario.responses)
    names += findings.settings.get("measures", [])
    columns = {"Policy": list(findings.policies)}
    for name in names:
        if name != findings.settings["outcome"]:
            first, *rest = select(findings.summary, outcome=name, group="all").to_dict("records")
            columns[formatting.capital(named(name).label) + "\n(averted)"] = [
                figure(first["mean"]),
                *(f"{figure(row['mean'])} ({words.with_error(row)})" for row in rest),
            ]
    if len(columns) > 1:
        yield by_column(columns)


def policy_table(findings: Findings) -> Blocks:
    table, lines = _policies(findings)
    yield table
    yield from notes(*lines, *words.engine_notes(findings), *_twins(findings))
    died_out = findings.settings.get("died_out", 0)
    if died_out and (count := findings.settings["replicates"] - died_out):
        settings = findings.settings | {"replicates": count, "range_covers": range_covers(count)}
        yield Text(f"Only the outbreaks that took off ({count})", "heading")
        yield _policies(Findings(findings.scenario, settings, {"summary": findings.took_off}))[0]


def _policies(findings: Findings) -> tuple[Table, list[str]]:
    """With its notes. Columns that would say nothing are left out."""
    outcome, baseline = named(findings.settings["outcome"]), findings.policies[0]
    name, shown = outcome.label, outcome.shown
    first, *rest = records = in_focus(findings, findings.summary).to_dict("records")
    columns = {
        "Policy": [row["policy"] for row in records],
        words.column_title(name): [shown(row["mean"]) for row in records],
        "Averted": ["baseline", *(shown(row["averted"]) for row in rest)],
    }
    lines = []
    if findings.settings["replicates"] > 1:
        ranges = (f"{shown(r['averted_low'])} to {shown(r['averted_high'])}" for r in rest)
        columns[words.range_name(findings)] = ["", *ranges]
        columns["MC\nerror"] = ["", *(f"±{shown(row['averted_se'])}" for row in rest)]
        columns["Beats\nbaseline"] = ["", *(f"{row['beats_baseline']:.0%}" for row in rest)]
        lines += [
            f"Averted: mean {name} under {baseline}, less those under the policy in the same"
            " replicate.",
            f"{words.range_name(findings)}: holds that share of further replicates, on average."
            " MC error: the standard error of the mean.",
            words.sampling_note(findings),
            words.precision_note(findings),
        ]
    if drawn_keys(findings.scenario):
        columns["Is\nbest"] = [f"{row['best']:.0%}" for row in records]
        least = words.least(findings)
        lines.append(f"Is best: the share of replicates with the {least}; ties are split.")
    if findings.settings["engine"] == "agents" and np.isfinite(first["meanfield"]):
        rings = {p for p in findings.policies if claim_keys(findings.scenario, [p], ["ring"])}
        columns["Mean field\naverted"] = [
            "",
            *(
                "-" if rings & {baseline, r["policy"]} else shown(r["meanfield_averted"])
                for r in rest
            ),
        ]
        lines.append(
            "Mean field: equations for freely mixing people, on the same R(t). They give"
            f" {shown(first['meanfield'])} {name} under {baseline}."
        )
    return by_column(columns), lines


def _twins(findings: Findings) -> list[str]:
    """Say so where policies come to the same thing, as equal rows look like a mistake."""
    return [
        f"With this supply, {formatting.listed(names)} give the same doses."
        for names in alike(findings).values()
        if len(names) > 1
    ]


def _drivers(findings: Findings) -> Blocks:
    rows, shown = in_focus(findings, findings.drivers), findings.policies[1:] or findings.policies
    columns = {"Uncertain key": list(findings.scenario.uncertainty)}
    for policy in shown:
        own = rows[rows["policy"] == policy]
        columns[policy] = [
            "-" if r != r else f"{r:+.2f}{'*' if low * high > 0 else ' '}"
            for r, low, high in own[["correlation", "low", "high"]].to_numpy()
        ]
    what = words.subject(findings) + " averted" * (len(findings.policies) > 1)
    yield Text(f"What drives the {what}", "heading")
    yield by_column(columns)
    yield from notes("Partial rank correlations, from -1 to 1. *: the 95% interval leaves out 0.")


def meanfield_check(findings: Findings) -> Blocks:
    if findings.settings["engine"] != "agents":
        yield Text("These results come from equations alone. Run the agents to check them.")
        return
    if named(findings.settings["outcome"]).kind == "own":
        yield Text("The mean field has no individuals, so it cannot give this measure.")
        return
    rows = [
        [
            row["policy"],
            number(row["mean"]),
            number(row["meanfield"]),
            f"{row['mean'] / row['meanfield'] - 1:+.1%}" if row["meanfield"] else "-",
        ]
        for row in in_focus(findings, findings.summary).to_dict("records")
    ]
    title = formatting.capital(words.subject(findings))
    yield Table(["Policy", f"{title}:\nagents", "Mean field", "Difference"], rows)
    yield from notes(
        *words.engine_notes(findings),
        "A difference may be chance, or come from what the mean field leaves out."
        " `abm check scenario.toml` tells these apart from a fault.",
    )


def run_answer(findings: Findings) -> str:
    total = in_focus(findings, findings.summary)["value"].item()
    return f"Under {findings.policies[0]}, this run has {words.amount(findings, total)}."


def run_blocks(findings: Findings) -> Blocks:
    yield from words.opening(findings, run_answer(findings))
    by_group = findings.summary.groupby("group", sort=False)["value"]
    names = (named(outcome).label for outcome in findings.summary["outcome"].unique())
    header = ["Group", *map(words.column_title, names)]
    yield Table(header, [[str(name), *map(number, row)] for name, row in by_group])
    yield from delivery(findings)
    yield from survey(findings.tables)

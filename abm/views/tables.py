"""A comparison and a check, as tables for the terminal."""

import pandas as pd

from abm.experiments.check import MARGIN, Check
from abm.experiments.comparison import Comparison
from abm.experiments.published.maier_engines import TOLERANCE
from abm.scenario.features import NETWORK, left_out
from abm.views import words
from abm.views.delivery import show_delivery
from abm.views.terminal import say, show_table
from abm.views.words import number, verdict


def _rows(comparison: Comparison, outcome: str, group: str) -> pd.DataFrame:
    summary = comparison.summary
    return summary[(summary["outcome"] == outcome) & (summary["group"] == group)]


def comparison_table(
    comparison: Comparison, outcome: str, group: str
) -> tuple[list[str], list[list[str]], list[str]]:
    """The header, the rows and the notes. Columns that would say nothing are left out."""
    name, baseline = words.OUTCOME_NAMES[outcome], comparison.policies[0]
    records = _rows(comparison, outcome, group).to_dict("records")
    columns = {
        "Policy": [row["policy"] for row in records],
        name.capitalize().replace(" ", "\n"): [number(row["mean"]) for row in records],
        "Averted": ["baseline", *(number(row["averted"]) for row in records[1:])],
    }
    notes = []
    if comparison.settings["replicates"] > 1:
        rest = records[1:]
        ranges = (f"{number(r['averted_low'])} to {number(r['averted_high'])}" for r in rest)
        columns["95% range"] = ["", *ranges]
        columns["MC\nerror"] = ["", *(f"±{number(row['averted_se'])}" for row in rest)]
        columns["Beats\nbaseline"] = ["", *(f"{row['beats_baseline']:.0%}" for row in rest)]
        notes += [
            f"Averted: mean {name} under {baseline}, less those under the policy in the same"
            " replicate.",
            "95% range: where most replicates fall. MC error: the standard error of the mean.",
            words.sampling_note(comparison),
        ]
    if comparison.settings["engine"] == "agents":
        columns["Mean field\naverted"] = [
            "",
            *(number(r["meanfield_averted"]) for r in records[1:]),
        ]
        notes.append(
            "Mean field: equations for freely mixing people, on the same R(t). They give"
            f" {number(records[0]['meanfield'])} {name} under {baseline}."
        )
    if comparison.settings["engine"] == "direct":
        notes.append(
            "The direct engine leaves out that vaccination slows transmission, and that people who"
            " have been infected are no longer at risk."
        )
    if features := left_out(comparison.scenario):
        engine = "direct engine" if comparison.settings["engine"] == "direct" else "mean field"
        notes.append(f"The {engine} leaves out {', '.join(features)}.")
    notes += words.twins(comparison)
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return list(columns), rows, [note for note in notes if note]


def show_comparison(comparison: Comparison, outcome: str, group: str) -> None:
    header, rows, notes = comparison_table(comparison, outcome, group)
    say(comparison.scenario.title, "bold")
    say(words.method(comparison))
    say()
    say(words.answer(comparison, outcome, group), "bold")
    say()
    show_table(header, rows)
    if notes:
        say()
        say("\n".join(notes), "dim")
    show_delivery(comparison)


def show_check(check: Check, outcome: str, group: str) -> None:
    rows, what = check.rows, words.subject(outcome, group)
    say(check.mixed.scenario.title, "bold")
    say(f"{words.method(check.mixed)}, no noise in R")
    if check.seeded:
        say(
            "Both engines start from more cases than the scenario has: chance rules an outbreak"
            " from a few, and no mean field describes that."
        )
    say()
    say(f"Agents against the mean field, within Monte Carlo error plus {MARGIN:.0%}", "bold")
    lines = []
    for row in _rows(check.mixed, outcome, group).to_dict("records"):
        own = rows[rows["policy"] == row["policy"]]
        passed = own.groupby(own["kind"] == "daily")["ok"].agg(["sum", "size"]).to_numpy()
        figures = map(number, (row["mean"], row["meanfield"]))
        counts = (f"{agree} of {size}" for agree, size in passed)
        lines.append([row["policy"], *figures, *counts, verdict(own["ok"].all())])
    title = what.capitalize()
    header = [
        "Policy",
        f"{title}:\nagents",
        "Mean field",
        "Totals\nagree",
        "Daily curves\nagree",
        "",
    ]
    show_table(header, lines)
    if len(misses := rows[~rows["ok"]]):
        say()
        say(f"The worst of {len(misses)} disagreements", "bold")
        worst = misses.loc[(misses["gap"] / misses["allowed"]).nlargest(8).index]
        labels = ["policy", "group", "outcome", "kind"]
        lines = [
            [*(row[label] for label in labels), number(row["gap"]), number(row["allowed"])]
            for row in worst.to_dict("records")
        ]
        show_table([*map(str.capitalize, labels), "Gap", "Allowed"], lines, labels=4)

    say()
    say(f"The gap shrinks as agents grow: {verdict(check.gap_shrinks)}", "bold")
    lines = [[f"{agents:,}", f"{gap:.1%}"] for agents, gap in check.gaps]
    show_table(["Agents", "Gap of one run's epidemic curve"], lines, labels=0)


def show_maier_table(table: pd.DataFrame) -> None:
    say()
    say("High-risk deaths against the equations of Maier et al. (2021), without noise", "bold")
    lines = [
        [
            f"{row['target']:g}",
            f"14M + {row['second_quarter'] / 1e6:g}M",
            row["quantity"],
            number(row["expected"]),
            f"{row['meanfield'] / row['expected'] - 1:+.1%}",
            f"{row['agents'] / row['expected'] - 1:+.1%}",
            f"±{row['agents_se'] / row['expected']:.1%}",
            verdict(row["ok"]),
        ]
        for row in table.to_dict("records")
    ]
    show_table(
        ["R", "Doses", "", "Expected", "Mean\nfield", "Agents", "MC\nerror", ""], lines, labels=3
    )
    say(f"Allowed: {TOLERANCE:.0%}, and for the agents their Monte Carlo error as well.", "dim")


def show_findings(check: Check, outcome: str, group: str) -> None:
    if check.as_given is None:
        return
    say()
    features = left_out(check.as_given.scenario)
    plain = features == [NETWORK]
    say(
        f"What the {'network changes' if plain else 'individuals change'}: a finding, not a fault",
        "bold",
    )
    if not plain:
        say(f"As given, the scenario adds {', '.join(features)}.")
    both = (_rows(c, outcome, group).to_dict("records") for c in (check.mixed, check.as_given))
    lines = [
        [
            pair[0]["policy"],
            *(number(row["mean"]) for row in pair),
            *(
                f"{number(row['averted'])} ± {number(row['averted_se'])}" if i else ""
                for row in pair
            ),
        ]
        for i, pair in enumerate(zip(*both, strict=True))
    ]
    title = words.subject(outcome, group).capitalize()
    show_table(["Policy", f"{title}:\nmixed", "As given", "Averted:\nmixed", "As given"], lines)


def show_totals(run: Comparison) -> None:
    say(f"{run.scenario.title}, under {run.policies[0]}", "bold")
    say(words.method(run))
    say()
    by_group = run.runs.groupby("group", sort=False)["value"]
    header = [name.capitalize().replace(" ", "\n") for name in words.OUTCOME_NAMES.values()]
    show_table(["Group", *header], [[str(name), *map(number, row)] for name, row in by_group])
    show_delivery(run)

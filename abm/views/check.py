"""A check, as tables."""

from abm import formatting
from abm.formatting import number
from abm.questions.check import MARGIN, Check
from abm.results.findings import in_focus
from abm.scenario.features import NETWORK
from abm.views import words
from abm.views.blocks import Blocks, Table, Text
from abm.views.words import verdict


def agreement(check: Check) -> Blocks:
    rows = check.rows
    yield Text(check.mixed.scenario.title, "heading")
    yield Text(f"{words.method(check.mixed)}, no noise in R")
    if check.seeded:
        yield Text(
            "Both engines start from more cases than the scenario has: chance rules an outbreak"
            " from a few, and no mean field describes that."
        )
    yield Text(
        f"Agents against the mean field, within Monte Carlo error plus {MARGIN:.0%}", "heading"
    )
    lines = []
    for row in in_focus(check.mixed, check.mixed.summary).to_dict("records"):
        own = rows[rows["policy"] == row["policy"]]
        passed = own.groupby(own["kind"] == "daily")["ok"].agg(["sum", "size"]).to_numpy()
        figures = map(number, (row["mean"], row["meanfield"]))
        counts = (f"{agree} of {size}" for agree, size in passed)
        lines.append([row["policy"], *figures, *counts, verdict(own["ok"].all())])
    title = f"{formatting.capital(words.subject(check.mixed))}:\nagents"
    yield Table(["Policy", title, "Mean field", "Totals\nagree", "Daily curves\nagree", ""], lines)
    if len(misses := rows[~rows["ok"]]):
        yield Text(f"The worst of {len(misses)} disagreements", "heading")
        worst = misses.loc[(misses["gap"] / misses["allowed"]).nlargest(8).index]
        labels = ["policy", "group", "outcome", "kind"]
        lines = [
            [*(row[label] for label in labels), number(row["gap"]), number(row["allowed"])]
            for row in worst.to_dict("records")
        ]
        yield Table([*map(str.capitalize, labels), "Gap", "Allowed"], lines, labels=4)

    yield Text(f"The gap shrinks as agents grow: {verdict(check.gap_shrinks)}", "heading")
    lines = [[f"{agents:,}", f"{gap:.1%}"] for agents, gap in check.gaps]
    yield Table(["Agents", "Gap of one run's epidemic curve"], lines, labels=0)


def differences(check: Check) -> Blocks:
    if check.as_given is None:
        return
    features = check.set_aside
    cause = "the network changes" if features == [NETWORK] else "individuals change"
    yield Text(f"What {cause}: a finding, not a fault", "heading")
    if features != [NETWORK]:
        yield Text(f"As given, the scenario adds {', '.join(features)}.")
    both = (in_focus(c, c.summary).to_dict("records") for c in (check.mixed, check.as_given))
    lines = [
        [
            pair[0]["policy"],
            *(number(row["mean"]) for row in pair),
            *(f"{number(r['averted'])} ± {number(r['averted_se'])}" if i else "" for r in pair),
        ]
        for i, pair in enumerate(zip(*both, strict=True))
    ]
    title = formatting.capital(words.subject(check.mixed))
    yield Table(["Policy", f"{title}:\nmixed", "As given", "Averted:\nmixed", "As given"], lines)

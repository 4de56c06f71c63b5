"""What a comparison says to someone who must decide, and who has not seen the model."""

from collections.abc import Callable
from itertools import groupby

import pandas as pd

from abm.ensemble.job import part_ends
from abm.ensemble.precision import t_quantile
from abm.formatting import capital, listed, number
from abm.results.findings import Findings, in_focus, select
from abm.scenario.draws import drawn_keys
from abm.scenario.outcomes import ALL, named, subject
from abm.views import in_words, words
from abm.views.blocks import Bar, Blocks, Table, Text, notes
from abm.views.naming import alike, called, in_plain_words, input_name, labels, plain

_SAME = "the same"
_FEW_AGENTS = 30
_WEIGHED = "deaths", "admissions", "infections"  # whichever the policies are judged by


def question(findings: Findings) -> str:
    setting = in_words.setting(findings.scenario, findings.ledger["delivered"].max())
    if len(findings.policies) == 1:
        return f"{setting}, how many {_what(findings)} are there?"
    return (
        f"{setting}, which policy leads to the {in_plain_words(findings, words.least(findings))}?"
    )


def certainty(findings: Findings) -> str:
    count, shown = findings.settings["replicates"], named(findings.settings["outcome"]).shown
    baseline, *others = _rows(findings)
    inputs = (
        "The inputs that were stated as uncertain vary between them, and all others are taken as"
        " known."
        if drawn_keys(findings.scenario)
        else "Inputs such as the vaccine's efficacy are taken as known."
    )
    if count == 1:
        return "This is one run of the model, so it shows neither chance nor doubt about inputs."
    share = words.range_name(findings).removesuffix(" range")
    if not others:
        spread = f"{shown(baseline['low'])} to {shown(baseline['high'])}"
        return f"Of {count:,} simulated epidemics, about {share} have {spread}. {inputs}"
    best = max(others, key=lambda row: row["averted"])
    low, high = (_fewer(best[bound], shown) for bound in ("averted_low", "averted_high"))
    if best["averted_low"] >= 0:
        low = low.removesuffix(" fewer")
    return (
        f"{capital(called(findings, best['policy']))} did better than"
        f" {called(findings, baseline['policy'])} in {round(best['beats_baseline'] * count):,} of"
        f" {count:,} simulated epidemics. In about {share} of such epidemics, it has between {low}"
        f" and {high} {_what(findings)}. {_coarseness(findings, best['averted'])}{inputs}"
    )


def _coarseness(findings: Findings, difference: float) -> str:
    agents, outcome = findings.settings["agents"], named(findings.settings["outcome"])
    each = findings.scenario.population / agents if agents else 1
    if each < 2 or outcome.unit != "people" or abs(difference) >= _FEW_AGENTS * each:
        return ""
    return f"Each simulated person stands for {number(each)}, so this difference is a rough one. "


def leader(findings: Findings) -> Blocks:
    """What the policy that does best is, and any harm of which it clearly has more."""
    rows = _rows(findings)
    best = max(rows, key=lambda row: row["averted"])["policy"]
    yield _explained(findings, best)
    own = select(findings.summary, policy=best, group="all")
    own = own[own["outcome"].isin(_WEIGHED) & (own["averted"] <= -0.5)]
    error = own["averted_se"] * t_quantile(findings.settings["replicates"])
    costs = [
        f"{number(-averted)} more {subject(outcome, 'all', -averted)}"
        for outcome, averted in own.loc[-own["averted"] > error, ["outcome", "averted"]].to_numpy()
    ]
    if costs:
        than = called(findings, rows[0]["policy"])
        yield Text(f"It does not win on every count\nIt has {listed(costs)} than {than}.", "term")


def _explained(findings: Findings, policy: str) -> Text:
    said = in_plain_words(findings, in_words.explained(findings.scenario, policy))
    return Text(f"{capital(plain(findings, policy))}\n{said}", "term")


def totals(findings: Findings) -> tuple[str, list[Bar]]:
    """A title, and a bar for each policy, unless none has anything to show."""
    rows, names = _rows(findings), labels(findings)
    shown, baseline = named(findings.settings["outcome"]).shown, findings.policies[0]

    def bar(row: dict) -> Bar:
        text = shown(row["mean"]) + f" ({_fewer(row['averted'], shown)})" * bool(row["averted"])
        return Bar(capital(names[row["policy"]]), row["mean"], text)

    title = capital(_what(findings)) + ", on average" * (findings.settings["replicates"] > 1)
    title += f", and the difference from {called(findings, baseline)}" * (len(rows) > 1)
    return title, list(map(bar, rows)) if any(row["mean"] > 0 for row in rows) else []


def policies(findings: Findings) -> Blocks:
    for names in alike(findings).values():
        yield from (_explained(findings, name) for name in names)
        if len(names) > 1:
            yield Text(
                f"{capital(labels(findings)[names[0]])} are shown as one. With this supply they"
                " give the same doses on every day, so their results are the same.",
                "note",
            )


def by_group(findings: Findings) -> Blocks:
    outcome, (baseline, *others) = named(findings.settings["outcome"]), labels(findings)
    rows = select(findings.summary, outcome=outcome.name).query("group != 'all'")
    groups = [name for name, own in rows.groupby("group", sort=False) if own["mean"].any()]
    if not others or outcome.is_shared or rows["group"].nunique() < 2 or not groups:
        return
    rows, losses = rows.set_index(["policy", "group"]), []

    def cell(policy: str, group: str) -> str:
        averted, error = rows.loc[(policy, group), ["averted", "averted_se"]]
        if (text := _change(averted)) == _SAME:
            return text
        is_clear = abs(averted) > t_quantile(findings.settings["replicates"]) * error
        if is_clear and averted < 0:
            losses.append(f"{plain(findings, group)} under {called(findings, policy)}")
        return text if is_clear else f"{text}?"

    table = [
        [capital(plain(findings, group)), number(rows.loc[(baseline, group), "mean"])]
        + [cell(policy, group) for policy in others]
        for group in groups
    ]
    than = called(findings, baseline)
    yield Text(
        f"These groups have more {outcome.label} than under {than}: {listed(losses)}."
        if losses
        else f"Under no policy does a group clearly have more {outcome.label} than under {than}."
    )
    yield Table(_header(findings, "Group"), table)
    if any("?" in text for row in table for text in row[2:]):
        yield from notes("A question mark means that the difference may be chance.")


def by_horizon(findings: Findings) -> Blocks:
    outcome, names = named(findings.settings["outcome"]), labels(findings)
    if len(names) < 2 or outcome.kind == "own":
        return
    so_far = _so_far(findings)[list(names)]
    if not so_far.to_numpy().any():
        return
    days = part_ends(findings.scenario.days, 6)
    so_far = so_far.iloc[days]
    is_least = so_far.le(so_far.min(axis=1) * (1 + 1e-9), axis=0)
    leaders = [own.idxmax() if own.sum() == 1 else None for _, own in is_least.iterrows()]
    spells = [(name, len(list(own))) for name, own in groupby(leaders)]
    last, since = spells[-1][0], in_words.date(findings.scenario, days[-spells[-1][1]])
    if last is None:
        yield Text("At the end, more than one policy shares the lead.")
    elif earlier := list(dict.fromkeys(names[n] for n, _ in spells if n and n != last)):
        yield Text(
            f"{capital(names[last])} leads at each date below from {since} on. At some earlier ones"
            f" the lead is with {listed(earlier)}, so the answer depends on how far ahead you look."
        )
    else:
        yield Text(f"{capital(names[last])} leads at each date below from {since} on.")
    table = [
        [
            capital(in_words.date(findings.scenario, day)),
            number(own[0]),
            *map(_change, own[0] - own[1:]),
        ]
        for day, own in zip(days, so_far.to_numpy(), strict=True)
    ]
    yield Table(_header(findings, "Until"), table)
    yield from notes(
        "Small differences early on may be chance. " * (findings.settings["engine"] == "agents")
        + "These are the peaks of the average epidemic, which can be below the average peak. "
        * (outcome.is_peak and findings.settings["replicates"] > 1)
        + "Nothing after the last date is counted."
    )


def drivers(findings: Findings) -> Blocks:
    if not findings.scenario.uncertainty:
        return
    rows, names = in_focus(findings, findings.drivers), labels(findings)
    what, said = _what(findings) + " averted" * (len(names) > 1), dict[str, list[str]]()
    for policy in list(names)[1:] or names:
        own = select(rows, policy=policy)
        own = own[own["low"] * own["high"] > 0].sort_values("correlation", key=abs, ascending=False)
        found = [
            f"{'rise' if correlation > 0 else 'fall'} with {input_name(findings, key)}"
            for key, correlation in zip(own["key"], own["correlation"], strict=True)
        ]
        moves = listed(found) if found else "move clearly with no uncertain input"
        said.setdefault(moves, []).append(called(findings, policy))
    for moves, own_names in said.items():
        yield Text(f"Under {listed(own_names)}, the {what} {moves}.")
    yield from notes("The strongest influence comes first.")


def _rows(findings: Findings) -> list[dict]:
    rows = in_focus(findings, findings.summary)
    return rows[rows["policy"].isin(alike(findings))].to_dict("records")


def _so_far(findings: Findings) -> pd.DataFrame:
    """[day, policy] the mean outcome until the end of each day."""
    outcome = named(findings.settings["outcome"])
    counted = ALL[outcome.source or 0].name if outcome.is_peak else outcome.name
    rows = select(findings.daily, outcome=counted, group=findings.settings["group"])
    days = rows.pivot(index="day", columns="policy", values="mean")
    return days.cummax() if outcome.is_peak else days.cumsum()


def _header(findings: Findings, first: str) -> list[str]:
    baseline, *others = labels(findings).values()
    what = capital(named(findings.settings["outcome"]).label)
    return [first, f"{what} under {baseline}", *map(capital, others)]


def _what(findings: Findings) -> str:
    return in_plain_words(findings, words.subject(findings))


def _fewer(averted: float, shown: Callable[[float], str]) -> str:
    return f"{shown(abs(averted))} {'more' if averted < 0 else 'fewer'}"


def _change(averted: float) -> str:
    return _SAME if number(abs(averted)) == "0" else _fewer(averted, number)

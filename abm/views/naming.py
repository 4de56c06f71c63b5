"""Policies as a reader who does not write scenarios meets them: in plain words, and each once."""

import re

import numpy as np

from abm.formatting import listed
from abm.results.findings import Findings
from abm.scenario.features import claim_keys
from abm.scenario.overrides import split_key
from abm.scenario.policies import BUILT_IN, PICKS
from abm.scenario.vaccine import EFFECTS

_PLAIN = {
    "none": "no vaccination",
    "in_label": "in-label",
    "off_label": "off-label",
    "first_priority": "first-dose priority",
    "second_priority": "second-dose priority",
}
_INPUTS = {
    "fatality": "the infection fatality ratio",
    "admission": "the risk of admission",
    "willing": "uptake",
    "size": "the number of people",
    "symptomatic": "the share of cases with symptoms",
    "susceptibility": "susceptibility",
    "reproduction": "the reproduction number R",
    "latent_days": "the latent period",
    "infectious_days": "the infectious period",
    "degree": "the number of contacts",
    "scale": "the supply",
    "wasted": "the share of doses that are wasted",
    "weekly_capacity": "the centres' capacity",
    "dropout": "the share who miss their second dose",
    "missed": "the share of appointments that are missed",
}


def plain(findings: Findings, name: str) -> str:
    """Of a policy or a group. Two that would read alike keep their own spelling."""

    def spelt(own: str) -> str:
        return (own in findings.policies and _PLAIN.get(own)) or own.replace("_", " ").strip()

    names = {name, *findings.policies, *findings.scenario.groups}
    return spelt(name) if spelt(name) and [*map(spelt, names)].count(spelt(name)) == 1 else name


def called(findings: Findings, name: str) -> str:
    """Within a sentence, where a policy such as "first doses" would pass for ordinary words."""
    is_own = name in findings.policies and name not in BUILT_IN
    return f"“{plain(findings, name)}”" if is_own else plain(findings, name)


def in_plain_words(findings: Findings, text: str) -> str:
    """A sentence that was written for the terminal."""
    names = [name for name in (*findings.policies, *findings.scenario.groups) if "_" in name]
    patterns = [re.escape(name) for name in sorted(names, key=len, reverse=True)]
    patterns += [r"(?:(?<=with )|(?<=than )|(?<=over )|(?<=nder ))none"] * (
        "none" in findings.policies
    )
    if patterns:
        pattern = rf"(?<![\w.`])(?:{'|'.join(patterns)})(?!\w)"
        text = re.sub(pattern, lambda found: called(findings, found[0]), text)
    return re.sub(r"`(\w+)`", r"\1", text)


def input_name(findings: Findings, key: str) -> str:
    """A scenario's key, as in "uptake in older". One that has no name here is spelt out."""
    *owners, last = [str(part + 1) if isinstance(part, int) else part for part in split_key(key)]
    if owners[:1] == ["groups"] and len(owners) == 2 and last in _INPUTS:
        return f"{_INPUTS[last]} in {plain(findings, owners[1])}"
    if len(owners) == {"vaccine": 2, "vaccines": 3}.get(key.partition(".")[0]) and last in EFFECTS:
        dose = owners[-1] + " dose" * (owners[-1] != "booster")
        product = "".join(f" of {name}" for name in owners[1:-1])
        return f"the efficacy of a {dose}{product} against {last}".replace("_", " ")
    if len(owners) == 1 and owners != ["immunity"] and last in _INPUTS:
        return _INPUTS[last]
    return f"{last} ({', '.join(owners)})".removesuffix(" ()").replace("_", " ")


def alike(findings: Findings) -> dict[str, list[str]]:
    """The policies that give the same doses, and so the same results, by the first of them."""
    policies = findings.policies
    if findings.settings.get("each_day") or claim_keys(findings.scenario, policies, PICKS):
        return {name: [name] for name in policies}  # the same doses may then go to other people
    found: dict[bytes, list[str]] = {}
    columns = [findings.daily["mean"], findings.summary["mean"]]
    columns += [findings.by_vaccine["given"]] if len(findings.scenario.vaccines) > 1 else []
    rows = np.hstack([column.to_numpy().reshape(len(policies), -1) for column in columns])
    for policy, own in zip(policies, rows, strict=True):
        found.setdefault((own.round(3) + 0).tobytes(), []).append(policy)
    return {names[0]: names for names in found.values()}


def labels(findings: Findings) -> dict[str, str]:
    """For each policy that is shown: its name, and those of any that come to the same."""
    return {
        first: listed([plain(findings, name) for name in names])
        for first, names in alike(findings).items()
    }

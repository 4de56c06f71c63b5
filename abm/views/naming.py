"""Policies as a reader who does not write scenarios meets them: in plain words, and each once."""

import re

import numpy as np

from abm.formatting import listed
from abm.results.findings import Findings
from abm.scenario.features import claim_keys
from abm.scenario.policies import BUILT_IN, PICKS

_PLAIN = {
    "none": "no vaccination",
    "in_label": "in-label",
    "off_label": "off-label",
    "first_priority": "first-dose priority",
    "second_priority": "second-dose priority",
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

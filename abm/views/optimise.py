"""The best policy that was found, beside the named ones."""

from abm.ensemble.precision import half_width
from abm.formatting import number
from abm.questions.optimise import NAME
from abm.results.findings import Findings, in_focus, select
from abm.scenario.features import claim_keys
from abm.scenario.overrides import as_toml
from abm.scenario.policies import PICKS
from abm.views import words
from abm.views.blocks import Blocks, Table, Text, notes
from abm.views.comparison import policy_table
from abm.views.delivery import delivery


def _gain(findings: Findings, over: str) -> tuple[float, float]:
    """In the confirmation, and half the width of its 95% interval."""
    rows = in_focus(findings, findings.runs)
    gains = (
        select(rows, policy=over)["value"].to_numpy()
        - select(rows, policy=NAME)["value"].to_numpy()
    )
    return gains.mean(), float(half_width(gains))


def _stated(gain: float, half: float) -> str:
    return number(gain) + f" ± {number(half)}" * (half > 0)


def answer(findings: Findings) -> str:
    """The search cannot judge a policy that picks people, but the confirmation can."""
    allowed = findings.search.set_index("policy")["allowed"]
    picking = [p for p in findings.policies[:-1] if claim_keys(findings.scenario, [p], PICKS)]
    gains = {name: _gain(findings, name) for name in picking if allowed[name]}
    if gains and gains[best := min(gains, key=gains.__getitem__)][0] < 0:
        gain, half = gains[best]
        return (
            f"{best}, which picks people and lies outside the search, has {_stated(-gain, half)}"
            f" fewer {words.subject(findings)} than the best policy that the search found."
        )
    return _of_the_search(findings)


def _of_the_search(findings: Findings) -> str:
    rival, what = findings.settings["best_named"], words.subject(findings)
    if rival is None:
        return "No named policy meets the constraints, and the optimised one does."
    search = findings.search.set_index("policy")["value"]
    if search[NAME] == search[rival]:
        return (
            f"Within the constraints, {rival} is the best: no policy was found with fewer {what}."
        )
    gain, half = _gain(findings, rival)
    if gain <= 0 or gain <= half:
        return (
            f"Fresh replicates confirm no gain over {rival}, the best named policy that is allowed:"
            f" {_stated(gain, half)} {what} averted."
        )
    return (
        f"The optimised policy averts {_stated(gain, half)} more {what} than {rival}, the best"
        " named policy that is allowed."
    )


def as_policy_file(findings: Findings) -> str:
    keys = dict(findings.settings["policy"])
    claims = keys.pop("claims", None)
    lines = [f"[policies.{NAME}]", *(f"{key} = {as_toml(value)}" for key, value in keys.items())]
    if claims is not None:
        lines += ["claims = [", *(f"    {as_toml(claim)}," for claim in claims), "]"]
    return "\n".join(lines) + "\n"


def blocks(findings: Findings) -> Blocks:
    settings, search = findings.settings, findings.search.set_index("policy")
    yield from words.opening(findings, answer(findings))
    yield Text(as_policy_file(findings), "code")
    yield from policy_table(findings)
    most = f"to {settings['max_interval']} days" if settings["max_interval"] else "days up"
    reserve = f", with {settings['min_reserve']:.0%} reserved" * bool(settings["min_reserve"])
    yield Text(
        f"Its gain, for intervals from {settings['min_interval']} {most}{reserve}", "heading"
    )
    lines = [
        [
            name,
            "yes" if search["allowed"][name] else "no",
            number(search["value"][name] - search["value"][NAME]),
            _stated(*_gain(findings, name)),
        ]
        for name in findings.policies[:-1]
    ]
    yield Table(
        ["Over", "Allowed", "In the search", "Confirmed, with\n95% interval"], lines, labels=2
    )
    yield from notes(
        "±: the 95% interval of the mean, in replicates that the search did not see."
        * (settings["replicates"] > 1),
        f"Only the {findings.scenario.days} days of the run count, so second doses that are put off"
        " past its end cost nothing here." * (settings["max_interval"] is None),
    )
    yield from delivery(findings)


def files(findings: Findings) -> dict[str, bytes]:
    return {"policy.toml": as_policy_file(findings).encode()}

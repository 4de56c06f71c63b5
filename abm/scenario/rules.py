"""Rules that span the sections of a scenario."""

import math

import numpy as np

from abm.errors import suggest, warn
from abm.fields import Fault
from abm.formatting import with_noun
from abm.scenario.campaign_rules import check_campaign, check_claim, check_replay, must_be_among
from abm.scenario.mixing import contacts_counted, reciprocity_change
from abm.scenario.policies import BUILT_IN, Policy
from abm.scenario.reaction_rules import check_reactions, check_responses
from abm.scenario.study import (
    Study,
    agent_count,
    agents_by_group,
    delivered_by_day,
    find_policy,
    own_by_day,
    policy_names,
    replayed_by_day,
    shared_by_day,
    tiers,
)


def check_rules(study: Study) -> None:
    _check_groups(study)
    _check_graph(study)
    _check_agents(study)
    _check_layers(study)
    _check_matrix(study)
    check_campaign(study)
    _check_supply(study)
    check_responses(study)
    for name, policy in study.policies.items():
        _check_policy(study, name, policy)
    for name in study.compare:
        must_be_among(policy_names(study), name, "policy", ("compare",))
        if study.compare.count(name) > 1:
            raise Fault(("compare",), f"names {name!r} twice. Name each policy once.")


def _check_groups(study: Study) -> None:
    if not study.population:
        raise Fault(("groups",), "hold nobody. Give at least one a `size` above 0.")
    if "all" in study.groups:
        raise Fault(("groups", "all"), "results use this name for everyone. Choose another.")
    for name, group in study.groups.items():
        key = ("groups", name, "mixes_as")
        must_be_among(study.groups, group.mixes_as, "group", key)
        if group.mixes_as and study.groups[group.mixes_as].mixes_as:
            raise Fault(key, f"{group.mixes_as!r} has `mixes_as` too. Name a group without it.")
        _check_backlog(study, name)
    must_be_among(study.groups, study.transmission.within, "group", ("transmission", "within"))


def _check_backlog(study: Study, name: str) -> None:
    disease, group = study.disease, study.groups[name]
    needs: dict[str, dict[str, float | None]] = {
        "in_hospital": {"`admission`": group.admission, "disease.stay_days": disease.stay_days},
        "to_be_admitted": {
            "`admission`": group.admission,
            "disease.admission_delay_days": disease.admission_delay_days,
        },
        "to_die": {
            "`fatality`": group.fatality,
            "a disease.death_delay_days beyond the infectious period": (
                disease.days_from_end_to_death()
            ),
        },
    }
    for count, needed in needs.items():
        people, key = getattr(group.initial, count) or 0, ("groups", name, "initial", count)
        if people > group.size:
            raise Fault(key, f"is more than the group's {group.size:,} people. Lower it.")
        for what in (what for what, value in needed.items() if people and not value):
            raise Fault(key, f"needs {what}. Add that, or remove this.")


def _check_agents(study: Study) -> None:
    agents, population = agent_count(study), study.population
    if agents > population:
        raise Fault(("agents",), f"is more than the {population:,} people. Use at most that many.")
    for (name, group), count in zip(study.groups.items(), agents_by_group(study), strict=True):
        if count == 0 < group.size:
            raise Fault(
                ("groups", name, "size"),
                f"{group.size:,} of {population:,} people scale to no agents when `agents` is"
                f" {agents:,}. Raise `agents` to {math.ceil(population / group.size):,} or more,"
                " or merge this group with another.",
            )


def _check_graph(study: Study) -> None:
    if (graph := study.contacts.graph) is None:
        return
    key, network = ("contacts", "graph"), graph.network
    for group in network.membership[0]:
        label = network.labels[network.groups.index(group)]
        if group is None and len(study.groups) > 1:
            raise Fault(key, f"person {label!r} has no {graph.group!r}. Give everyone a group.")
        if group is not None and group not in study.groups:
            remedy = f"{suggest(group, study.groups)} Or add it to `groups`, even with no keys."
            raise Fault(key, f"person {label!r} is in an unknown group, {group!r}. {remedy}")
    agents = agent_count(study)
    if study.agents not in (None, agents):
        raise Fault(("agents",), f"differs from the {agents:,} people of the graph. Remove it.")
    for (name, stated), count in zip(study.groups.items(), agents_by_group(study), strict=True):
        expected = stated.size * agents / study.population
        if (count == 0) != (stated.size == 0) or abs(count - expected) > max(1, 0.05 * expected):
            raise Fault(
                ("groups", name, "size"),
                f"makes this group {expected / agents:.1%} of people, but it is {count:,} of the"
                f" graph's {agents:,}. Make the sizes proportional to the graph's.",
            )


def _check_layers(study: Study) -> None:
    contacts = study.contacts
    for name, layer in contacts.layers.items():
        for group in layer.groups or ():
            must_be_among(study.groups, group, "group", ("contacts", "layers", name, "groups"))
    for name, share in study.adherence.refusal_clustering.items():
        key = ("adherence", "refusal_clustering", name)
        must_be_among(["network", *contacts.layers], name, "layer", key)
        if name == "network" and share and not contacts.is_network():
            raise Fault(key, 'needs lasting contacts. Remove it, or set contacts.kind = "network".')


def _check_matrix(study: Study) -> None:
    if (matrix := study.contacts.matrix) is not None:
        classes = [name for name, group in study.groups.items() if group.mixes_as is None]
        tables = {(): matrix} | {(row,): matrix[row] for row in matrix}
        for place, table in tables.items():
            key = ("contacts", "matrix", *place)
            for name in table:
                must_be_among(study.groups, name, "group", (*key, name))
                if name not in classes:
                    raise Fault((*key, name), "this group has `mixes_as`. Remove one of the two.")
            for name in classes:
                if name not in table:
                    raise Fault((*key, name), "is missing. Add it, or give that group `mixes_as`.")
        if (change := reciprocity_change(study)) > 0.01:
            warn(
                "contacts.matrix is not reciprocal for these group sizes. Each pair of entries is"
                f" averaged, which moves one by {change:.0%}."
            )
    unstated = study.contacts.kind == "network" and not study.contacts.sources()
    if unstated and study.transmission.is_from_people():
        raise Fault(("contacts",), "a network needs `degree` or `matrix`. Add one, as degree = 8.")
    if contacts_counted(study) < 1e-9:
        raise Fault(("contacts",), "there are none for R to be counted among. Give more than 0.")


def _check_supply(study: Study) -> None:
    sites = study.centres.sites()
    keys = [("supply", "deliveries"), *(("centres", "named", name, "deliveries") for name in sites)]
    for key, delivered in zip(
        keys, [shared_by_day(study), *own_by_day(study).swapaxes(0, 1)], strict=True
    ):
        if delivered.min() < -1e-6:
            raise Fault(
                key,
                f"by day {np.argmax(delivered.min(axis=1) < -1e-6)}, corrections take back more"
                " doses than were delivered. Check the negative entries.",
            )
    stated = study.supply.deliveries or any(site.deliveries for site in sites.values())
    if stated and study.supply.scale and not delivered_by_day(study).any():
        warn("No doses are delivered before the run ends. Check `supply`, `start` and `days`.")


def _check_replay(study: Study, name: str) -> None:
    own, policy = study.policies[name], find_policy(study, name)
    for setting in "claims", "through_tier", "reserve", *["like"] * bool(own.replay):
        if getattr(own, setting) is not None:
            raise Fault(("policies", name, setting), "has no effect beside a replay. Remove it.")
    if not own.replay:
        return
    for place, part in enumerate(own.replayed()):
        entry = [place] * isinstance(own.replay, tuple)
        check_replay(study, part, ("policies", name, "replay", *entry))
    given = replayed_by_day(policy, study.days).sum(axis=2)
    if not given.any() and replayed_by_day(policy).any():
        warn(f"{name!r} replays no dose before the run ends. Check its dates, `start` and `days`.")
    delivered = shared_by_day(study) + own_by_day(study).sum(axis=1)
    shortfalls = {
        f" of {vaccine!r}": given @ [p.vaccine == vaccine for p in own.replayed()] - doses
        for vaccine, doses in zip(study.vaccines, delivered.T, strict=False)
    } | {"": given.sum(axis=1) - delivered.sum(axis=1)}
    which = max(shortfalls, key=lambda which: shortfalls[which].max())
    if (short := shortfalls[which]).max() >= 1:
        doses = with_noun(short.max(), "more doses")
        warn(
            f"{name!r} replays up to {doses}{which} than `supply` has"
            f" delivered, from day {np.argmax(short >= 1)} on. Those wait, unless you add supply."
        )


def _check_policy(study: Study, name: str, policy: Policy) -> None:
    key = ("policies", name)
    replays = [other for other, own in study.policies.items() if own.replay]
    kind = "built-in policy" + " or replay" * bool(replays)
    must_be_among([*BUILT_IN, *replays], policy.like, kind, (*key, "like"))
    for group in policy.willingness:
        must_be_among(study.groups, group, "group", (*key, "willingness", group))
        if (willing := study.groups[group].willing * policy.willingness[group]) > 1 + 1e-12:
            raise Fault(
                (*key, "willingness", group),
                f"multiplies `willing` to {willing:g}, a share above 1. Lower it.",
            )
    if policy.replay or policy.like in replays:
        _check_replay(study, name)
        return
    base = policy.like or name
    if policy.claims is None and base not in BUILT_IN:
        raise Fault(
            key, f"is not built in, and has neither `claims` nor `like`. {suggest(name, BUILT_IN)}"
        )
    own = policy.claims is not None
    idle = {
        "like": own,
        "interval_days": own or not BUILT_IN[base][1],
        "through_tier": own or base != "mixed",
    }
    for setting, has_no_effect in idle.items():
        if has_no_effect and getattr(policy, setting) is not None:
            reason = "beside `claims`" if own else f"on {base!r}"
            raise Fault((*key, setting), f"has no effect {reason}. Remove it.")
    for i, claim in enumerate(policy.claims or ()):
        for group in claim.groups or ():
            must_be_among(study.groups, group, "group", (*key, "claims", i, "groups"))
        for tier in claim.tiers or ():
            known = [str(tier) for tier in tiers(study)]
            must_be_among(known, str(tier), "tier", (*key, "claims", i, "tiers"))
        if claim.groups and claim.tiers:
            raise Fault((*key, "claims", i), "has both `groups` and `tiers`. Keep one.")
        check_claim(study, claim, (*key, "claims", i))
        check_reactions(study, claim, (*key, "claims", i))

"""Rules on vaccines, variants and immunity that span the sections of a scenario."""

from collections.abc import Collection

import numpy as np

from abm.errors import suggest, warn
from abm.fields import Fault, dotted, points
from abm.scenario.efficacy import INFECTION, TRANSMISSION, efficacy_table, key_of
from abm.scenario.nested import Key
from abm.scenario.policies import Claim, Replay
from abm.scenario.study import (
    Study,
    per_group,
    unprotected_risks,
    vaccine_key,
    vaccines_of,
    variant_names,
)
from abm.scenario.vaccine import DOSES, EFFECTS


def check_campaign(study: Study) -> None:
    _check_vaccines(study)
    _check_variants(study)
    _check_deliveries(study)
    _check_held_doses(study)
    _check_immunity(study)
    _check_risks(study)


def must_be_among(known: Collection[str], name: str | None, kind: str, key: Key) -> None:
    if name is not None and name not in known:
        remedy = suggest(name, known) if known else f"Add [{kind}s.NAME] for each, or remove this."
        raise Fault(key, f"there is no {kind} {name!r}. {remedy}")


def check_claim(study: Study, claim: Claim, key: Key) -> None:
    must_be_among(study.vaccines, claim.vaccine, "vaccine", (*key, "vaccine"))
    vaccines = vaccines_of(study)
    groups = {
        name
        for name, group in study.groups.items()
        if name in (claim.groups or [name]) and group.tier in (claim.tiers or [group.tier])
    }
    if claim.vaccine:
        given = [claim.vaccine]
        if not groups & set(vaccines[claim.vaccine].groups or groups):
            message = f"{claim.vaccine!r} is for none of this claim's groups. Widen its `groups`."
            raise Fault((*key, "vaccine"), message)
    else:  # those who had a one-dose vaccine are not waiting for a second
        given = [
            n
            for n, v in vaccines.items()
            if claim.dose == "booster" and groups & set(v.groups or groups)
        ]
    for name in given:
        if not getattr(vaccines[name], claim.dose):
            raise Fault(
                (*key, "vaccine" if claim.vaccine else "dose"),
                f"`{dotted(vaccine_key(study, name))}` has no `{claim.dose}`. Add its efficacies"
                + ", or name another `vaccine` in this claim." * (len(vaccines) > 1)
                + "." * (len(vaccines) == 1),
            )


def check_replay(study: Study, part: Replay, key: Key) -> None:
    for group in part.groups or ():
        must_be_among(study.groups, group, "group", (*key, "groups"))
    must_be_among(study.vaccines, part.vaccine, "vaccine", (*key, "vaccine"))
    if not (vaccine := study.vaccines.get(part.vaccine or "")):
        return
    if any(part.second_doses) and not vaccine.second:
        raise Fault(
            (*key, "second_doses"),
            f"{part.vaccine!r} has no `second`. Add its efficacies, or leave these doses out.",
        )
    if part.groups and not set(part.groups) & set(vaccine.groups or part.groups):
        raise Fault(
            (*key, "groups"),
            f"{part.vaccine!r} is not for {', '.join(part.groups)}. Widen that vaccine's `groups`.",
        )


def _check_vaccines(study: Study) -> None:
    if study.vaccine and study.vaccines:
        raise Fault(("vaccines",), "stands beside `vaccine`. Keep one; `vaccines` takes several.")
    if not vaccines_of(study):
        raise Fault(("vaccine",), "is missing. Add it.")
    for name, vaccine in vaccines_of(study).items():
        key = vaccine_key(study, name)
        for group in vaccine.groups or ():
            must_be_among(study.groups, group, "group", (*key, "groups"))
        for inner in vaccine.others().keys() - {("variant",)}:
            known, kind = (
                (study.variants, "variant") if "against" in inner[::2] else (study.groups, "group")
            )
            must_be_among(known, inner[-1], kind, (*key, *inner))
        own = [vaccine.by_group.get(group) for group in vaccine.groups or study.groups]
        for dose in DOSES if all(own) else ():
            entries = [getattr(entry, dose) for entry in (vaccine, *own)]
            for effect in EFFECTS if all(entries) else ():
                if all(effect in entry.stated() for entry in entries):
                    warn(
                        f"{dotted((*key, dose, effect))}: has no effect, as every group has its own"
                        " in `by_group` or the table of groups. Change those, or remove it."
                    )


def _check_variants(study: Study) -> None:
    shares = {n: v.variant.share for n, v in vaccines_of(study).items() if v.variant}
    for name in shares:
        key = *vaccine_key(study, name), "variant"
        if study.variants:
            raise Fault(key, "stands beside `variants`. Give these efficacies under `against`.")
        if len(set(shares.values())) > 1:
            raise Fault((*key, "share"), "differs between vaccines. Give them all the same.")
    for place, (name, variant) in enumerate(study.variants.items()):
        if place == 0 and variant.transmissibility != 1:
            raise Fault(
                ("variants", name, "transmissibility"),
                "must be 1, as `reproduction` describes the first variant. Remove it.",
            )
        if place and not variant.introduced:
            raise Fault(
                ("variants", name, "introduced"),
                "is missing, so it would never appear. Add it, as { day = 30, people = 100 }.",
            )
        if variant.introduced and variant.introduced.day >= study.days:
            warn(
                f"{dotted(('variants', name, 'introduced', 'day'))}: is after the run ends, so the"
                " variant never appears. Check it, `start` and `days`."
            )
        if variant.introduced and variant.introduced.people > study.population:
            raise Fault(
                ("variants", name, "introduced", "people"), "is more than there are. Lower it."
            )


def _check_deliveries(study: Study) -> None:
    several = len(study.vaccines) > 1
    if several and study.supply.weekly_doses:
        raise Fault(
            ("supply", "weekly_doses"), "names no vaccine. Use `deliveries`, each with one."
        )
    lists = {("supply",): study.supply.deliveries or ()} | {
        ("centres", "named", name): site.deliveries for name, site in study.centres.named.items()
    }
    for place, deliveries in lists.items():
        for i, delivery in enumerate(deliveries):
            _must_name_a_vaccine(study, delivery.vaccine, (*place, "deliveries", i, "vaccine"))


def _must_name_a_vaccine(study: Study, name: str | None, key: Key) -> None:
    if name is None and len(study.vaccines) > 1:
        raise Fault(key, f"is missing, and there are several. {suggest('', study.vaccines)}")
    must_be_among(study.vaccines, name, "vaccine", key)


def _check_held_doses(study: Study) -> None:
    for name, group in study.groups.items():
        initial, key = group.initial, ("groups", name, "initial")
        if initial.one_dose or initial.two_doses or initial.vaccine:
            _must_name_a_vaccine(study, initial.vaccine, (*key, "vaccine"))
        vaccines = vaccines_of(study)
        if initial.two_doses and not vaccines[initial.vaccine or next(iter(vaccines))].second:
            raise Fault((*key, "two_doses"), "is of a one-dose vaccine. Use `one_dose`.")


def _check_immunity(study: Study) -> None:
    if not (immunity := study.immunity):
        return
    entries = {("immunity",): immunity.stated()} | {
        ("immunity", "against", name): immunity.stated() | entry.stated()
        for name, entry in immunity.against.items()
    }
    for key, stated in entries.items():
        must_be_among(study.variants, key[-1] if key[1:] else None, "variant", key)
        values = {effect: [value for _, value in points(c)] for effect, c in stated.items()}
        least = min(values.get("infection", [0]))
        for effect in set(values) & set(EFFECTS[1:TRANSMISSION]):
            if max(values[effect]) < least:
                raise Fault(
                    (*key, effect),
                    f"is below the protection against infection on every day. Protection is"
                    f" overall, as studies report it: raise this one to {least:g} or more.",
                )
        for name, group in study.groups.items():
            wanes = any(len(set(own)) > 1 for own in values.values())
            if wanes and group.initial.immune and group.initial.immune_days_ago is None:
                raise Fault(
                    ("groups", name, "initial", "immune_days_ago"),
                    "is missing, and `immunity` changes with time. Say when they recovered.",
                )


def _check_risks(study: Study) -> None:
    groups, variants = list(study.groups), variant_names(study)
    risks = unprotected_risks(study) * (per_group(study, "size") > 0)[:, None, None]
    for group, variant, effect in np.argwhere(risks > 1 + 1e-12):
        raise Fault(
            ("variants", variants[variant], "severity"),
            f"makes the risk of {EFFECTS[effect]} in {groups[group]!r}"
            f" {risks[group, variant, effect]:.3g}, which is above 1. Lower it.",
        )
    table = efficacy_table(study)
    for source, rows in zip(table.sources, table.rows, strict=True):
        for variant, row in {(v, row): 0 for v, own in enumerate(rows) for row in own}:
            alike, left = risks[:, variant] * (rows[variant] == row)[:, None], 1 - table.curves[row]
            excess = alike.max(axis=0) * left[:, :TRANSMISSION] > left[:, [INFECTION]] + 1e-12
            for effect, age in np.argwhere(excess.T):
                group = int(alike[:, effect].argmax())
                raise Fault(
                    (*key_of(study, source, variants[variant], groups[group]), EFFECTS[effect]),
                    f"{1 - left[age, effect]:g}{f' on day {age}' if age else ''}, beside"
                    f" {1 - left[age, INFECTION]:g} against infection, implies a risk of"
                    f" {EFFECTS[effect]} above 1 once infected. Efficacies are overall, as trials"
                    f" report them: raise this one to"
                    f" {1 - left[age, INFECTION] / alike[group, effect]:.4g} or more.",
                )

"""The model of docs/model.md, one person and one event at a time, sharing no code with `abm`."""

import ast
import heapq
import itertools
import math
import random
from collections import Counter, defaultdict, namedtuple
from functools import cache, partial

Dose = namedtuple("Dose", "day kind vaccine")
# Each effect, and the one that it defaults to.
EFFECTS = {
    "infection": None,
    "symptoms": "infection",
    "admission": "symptoms",
    "death": "admission",
    "transmission": None,
}


def at(curve, x):
    if not isinstance(curve, list):
        return curve
    for (x0, y0), (x1, y1) in itertools.pairwise(curve):
        if x < x1:
            return y0 + (y1 - y0) * max(x - x0, 0) / (x1 - x0)
    return curve[-1][1]


def inside(table, *keys):
    for key in keys:
        table = table.get(key, {})
    return table


def stated(entry, age):
    """The five efficacies, with their defaults."""
    found = {None: 0}
    for effect, default in EFFECTS.items():
        found[effect] = at(entry.get(effect, found[default]), age)
    return [found[effect] for effect in EFFECTS]


def of_dose(vaccine, kind, group, variant, age, interval=0):
    """What one dose gives, in this group and against this variant."""
    general = (vaccine["variant"] if "variant" in vaccine and variant == "variant" else vaccine)[
        kind
    ]
    against = inside(vaccine, "against", variant, kind)
    own = inside(vaccine, "by_group", group, kind)
    lower = {e: min(at(own[e], age), at(against[e], age)) for e in own if e in against}
    special = against | own | lower | inside(vaccine, "by_group", group, "against", variant, kind)
    entries = general.get("by_interval", [{"interval_days": 0}])
    rows = [(entry["interval_days"], stated(general | entry | special, age)) for entry in entries]
    return [at([(days, row[effect]) for days, row in rows], interval) for effect in range(5)]


def of_doses(vaccines, group, variant, primed, doses, today):
    """The best of the curves in force."""
    curves = [[0] * 5]
    for day, kind, name in doses:
        vaccine, age, interval = vaccines[name], today - day, day - doses[0].day
        onset, kinds = vaccine[kind].get("onset_days", 0), [kind]
        if kind == "first" and primed and "second" in vaccine:
            onset = vaccine.get("primed_onset_days", vaccine["second"].get("onset_days", 0))
            kinds = ["first", "second"]
        if interval > vaccine[kind].get("boosts_within_days", math.inf) and not primed:
            kinds = ["first"]
        if age >= onset:
            curves += [of_dose(vaccine, each, group, variant, age, interval) for each in kinds]
    return [max(effect) for effect in zip(*curves, strict=True)]


def of_infection(immunity, variant, age):
    found = stated({"infection": 1} | immunity | inside(immunity, "against", variant), age)
    return [max(found[0], efficacy) for efficacy in found[:4]] + found[4:]


@cache
def remembered(function, table):
    """Runs of one scenario share their efficacies, which would take a third of their time."""
    return cache(partial(function, ast.literal_eval(table)))


class Person:
    def __init__(self, name, group, threshold):
        self.name, self.group, self.threshold = name, group, threshold
        self.state, self.primed, self.doses, self.contacts = "well", False, (), []
        self.recovered, self.picked, self.due = None, None, "first"


def simulate(scenario, policy, seed):
    """One run of a dict with the keys of a scenario file.

    Counts are by (group or "all", outcome), ("by_doses", doses, outcome),
    ("by_variant", variant, day) and ("by_vaccine", vaccine, column of the ledger).
    """
    groups, disease, spread = (scenario[key] for key in ("groups", "disease", "transmission"))
    vaccines = scenario.get("vaccines") or {None: scenario["vaccine"]}
    variants, immunity = (
        scenario.get("variants", {"original": {}, "variant": {}}),
        scenario.get("immunity", {}),
    )
    degree, mixed = scenario["contacts"]["degree"], scenario["contacts"].get("kind") == "mixed"
    rng, counts, events, order = random.Random(seed), Counter(), [], itertools.count()
    people, willing, beds, now, resident = [], [], Counter(), 0, next(iter(variants))
    listed = list(vaccines)
    stock = {name: [] for name in vaccines}  # the day on which each dose came, oldest first
    share = inside(scenario, "vaccine").get("variant", {"share": 0}).get("share", 1)
    best, acquired = remembered(of_doses, repr(vaccines)), remembered(of_infection, repr(immunity))
    # Contacts are made at the rate of the most susceptible group, and thinned for the others.
    top = max(group.get("susceptibility", 1) for group in groups.values())
    claims, responses = scenario["policies"][policy]["claims"], scenario.get("responses", {})
    onsets, rings = defaultdict(list), defaultdict(list)  # people by day, and by claim
    measures, decisions, factor = Counter(), defaultdict(list), 1

    def after(wait, *event):
        heapq.heappush(events, (now + wait, next(order), *event))

    def arrivals(rate, span):
        wait = 0
        while rate and (wait := wait + rng.expovariate(rate)) < span:
            yield wait

    def delay(mean):
        shape = disease.get("delay_shape", 4)
        return rng.gammavariate(shape, mean / shape)

    def count(person, doses, outcome):
        for key in (person.name,), ("all",), ("by_doses", doses):
            counts[*key, outcome] += 1

    def met(variant, strain):
        """With `vaccine.variant`, chance decides the strain, and not the case."""
        return ["original", "variant"][strain < at(share, int(now))] if share else variant

    def protection(person, variant):
        """The efficacies of this person's doses, and of their latest infection."""
        today, natural = int(now), [0] * 5
        if person.recovered is not None:
            natural = acquired(variant, today - person.recovered)
        return best(person.name, variant, person.primed, person.doses, today), natural

    def risk(person, variant):
        if person.state != "well" or person.recovered == int(now):
            return 0
        dosed, natural = protection(person, variant)
        left = 1 - dosed[0]
        if person.doses and vaccines[person.doses[0].vaccine].get("action") == "all_or_nothing":
            left = person.threshold >= dosed[0]
        return left * (1 - natural[0]) * person.group.get("susceptibility", 1) / top

    def expose(person, variant, strain, luck):
        if luck < risk(person, variant := met(variant, strain)):
            counts["by_variant", variant, int(now)] += 1
            measures.update([(person.name, "infections"), ("all", "infections")])
            count(person, len(person.doses), "infections")
            if person.recovered is not None:
                count(person, len(person.doses), "reinfections")
            latent = rng.expovariate(1 / disease["latent_days"])
            infect(person, variant, *protection(person, variant), latent)

    def introduce(variant):
        while rng.random() >= risk(person := rng.choice(people), variant) or person.picked == now:
            pass
        person.picked = now
        after(rng.random(), expose, person, variant, 0, 0)

    def infect(case, variant, dosed, natural, latent):
        case.state, period = "infected", rng.expovariate(1 / disease["infectious_days"])
        left = [(1 - one) * (1 - other) for one, other in zip(dosed, natural, strict=True)]
        held, severity, fate = len(case.doses), variants[variant].get("severity", 1), rng.random()
        ends, fate = latent + period, fate * left[0]
        if fate < left[1] * case.group.get("symptomatic", disease.get("symptomatic", 1)):
            after(ends, count, case, held, "symptomatic")
            onsets[int(now + latent)].append((case, defaultdict(rng.random)))  # for all claims
        after(latent, measures.update, keys := [(case.name, "infectious"), ("all", "infectious")])
        after(ends, measures.subtract, keys)
        if fate < left[2] * case.group.get("admission", 0) * severity:
            mean = disease.get("admission_delay_days")
            after(delay(mean) if mean else ends, admit, case, held)
        if fate < left[3] * case.group.get("fatality", 0) * severity:
            usual = disease["latent_days"] + disease["infectious_days"]
            rest = disease.get("death_delay_days", usual) - usual
            after(ends + (delay(rest) if rest else 0), die, case, held)
        else:
            after(ends, recover, case)
        r = spread.get("reproduction", 0) * variants[variant].get("transmissibility", 1)
        r, pairs = r * top / mean_susceptibility, {}
        rate = contact_rate(r) * (1 if mixed else len(case.contacts))
        for wait in arrivals(rate / disease["infectious_days"], period):
            contact = rng.choice(people if mixed else case.contacts)
            draws = rng.random(), rng.random(), rng.random()
            shed, strain, luck = draws if mixed else pairs.setdefault(contact, draws)
            if shed < left[4]:
                after(latent + wait, unless_curbed, r, contact, variant, strain, luck)

    def contact_rate(r):
        return r if mixed else r / (degree - r)

    def unless_curbed(r, *exposure):
        if factor == 1 or rng.random() < contact_rate(r * factor) / contact_rate(r):
            expose(*exposure)

    def holds(condition):
        level = measures[condition.get("group", "all"), condition["measure"]]
        if not now and condition["measure"] == "infectious":
            names = groups if "group" not in condition else [condition["group"]]
            level = sum(p.name in names for p in first_infectious)
        return condition.get("above", -1) < level < condition.get("below", math.inf)

    def factor_of(name, response):
        """Takes today's decision."""
        past = decisions[name]
        is_lifted = "until" not in response or holds(response["until"])
        past.append(holds(response["when"]) or (bool(past) and past[-1] and not is_lifted))
        day = now - response.get("delay_days", 0)
        return response["reproduction_factor"] if day >= 0 and past[day] else 1

    def applies(claim):
        is_time = claim.get("from_day", 0) <= now < claim.get("until_day", math.inf)
        return is_time and ("when" not in claim or holds(claim["when"]))

    def trace(ring, queue):
        found = []
        for case, draws in onsets[now - 1 - ring["delay_days"]]:
            sources = [case]
            for _ in range(ring["steps"]):
                pairs = [(s, c) for s in sources for c in s.contacts if c is not case]
                found += (sources := [c for s, c in pairs if draws[s, c] < ring["traced"]])
        new = [person for person in dict.fromkeys(found) if person not in queue]
        queue += rng.sample(new, len(new))

    def admit(case, held):
        count(case, held, "admissions")
        beds.update([case.name, "all"])
        after(delay(disease["stay_days"]), beds.subtract, [case.name, "all"])

    def die(case, held):
        case.state, case.due = "dead", None
        count(case, held, "deaths")

    def recover(case):
        case.state, case.recovered = "well", int(now)

    def give(person, day, name):
        person.doses += (Dose(day, person.due, name),)
        following = {"first": "second" if "second" in vaccines[name] else "booster"}
        person.due = (following | {"second": "booster"}).get(person.due)

    def eligible(name):
        return vaccines[name].get("groups", groups)

    def offers(claim, ring):
        """People with the vaccine that they would get, in the order in which they are served."""
        kind, named = claim["dose"], claim.get("vaccine")
        queue = [p for p in willing if p.due == kind and p.name in claim.get("groups", groups)]
        if kind == "first":
            names = sorted(vaccines, key=lambda v: sum(groups[g]["size"] for g in eligible(v)))
            names = [name for name in names if stock[name] and named in (None, name)]
            # A lasting order would let a group that one vaccine passed over lead for the next.
            pairs = [(p, name) for name in names for p in sorted(queue, key=lambda _: rng.random())]
        else:
            queue = [p for p in queue if now - p.doses[-1].day >= claim["after_days"]]
            queue.sort(key=lambda p: (p.doses[-1].day, rng.random()))
            pairs = [(p, named or p.doses[0].vaccine) for p in queue]
        if "ring" in claim:
            places = {person: place for place, person in enumerate(ring)}
            pairs = sorted((p for p in pairs if p[0] in places), key=lambda p: places[p[0]])
        elif "order" in claim:
            rng.shuffle(pairs)
        if "order" in claim:
            pairs.sort(key=lambda pair: -len(set(pair[0].contacts) - {pair[0]}))
        if claim.get("by_tier", True):
            pairs.sort(key=lambda pair: pair[0].group.get("tier", 1))
        return pairs

    def meet(claim, ring, slots):
        """Gives the slots that are left."""
        kind, wanted = claim["dose"], math.inf
        if "until_coverage" in claim:
            own = [p for p in people if p.name in claim.get("groups", groups)]
            have = sum(any(dose.kind == kind for dose in p.doses) for p in own)
            wanted = round(claim["until_coverage"] * len(own), 6) - have
        for person, name in offers(claim, ring) if slots and any(stock.values()) else []:
            may = person.due == kind and kind in vaccines[name] and person.name in eligible(name)
            if slots and stock[name] and may and wanted > 0:
                slots, wanted = slots - 1, wanted - 1
                stock[name].pop(0)
                give(person, now, name)
                for key in (person.name,), ("all",), ("by_vaccine", name):
                    counts[*key, kind + "_doses"] += 1
        return slots

    def arriving(lot, day):
        return 0 <= day - lot["day"] < lot["days"]

    for name, group in groups.items():
        size, initial = group["size"], defaultdict(int, group.get("initial", {}))
        people += (members := [Person(name, group, rng.random()) for _ in range(size)])
        willing += (keen := rng.sample(members, round(size * group.get("willing", 1))))
        rest, held = iter(keen), initial.get("vaccine", listed[0])
        entries = inside(vaccines[held], "second").get("by_interval", [{"interval_days": 21}])
        for key, gaps in ("one_dose", [0]), ("two_doses", [entries[0]["interval_days"], 0]):
            for person in itertools.islice(rest, round(size * initial[key])):
                for gap in gaps:
                    give(person, -initial[key + "_days_ago"] - gap, held)
        rest = iter(members)
        for state in ("exposed", "infectious", "immune", "primed"):
            for person in itertools.islice(rest, round(size * initial[state])):
                person.primed = state == "primed"
                person.recovered = -initial["immune_days_ago"] if state == "immune" else None
                person.state = state if state in ("exposed", "infectious") else "well"
    mean_susceptibility = sum(p.group.get("susceptibility", 1) for p in people) / len(people)
    for _ in range(0 if mixed else len(people) * degree // 2):
        one, other = rng.choice(people), rng.choice(people)
        one.contacts.append(other)
        other.contacts.append(one)
    first_infectious = [p for p in people if p.state == "infectious"]
    for case in [p for p in people if p.state != "well"]:
        latent = rng.expovariate(1 / disease["latent_days"]) if case.state == "exposed" else 0
        infect(case, resident, *protection(case, met(resident, rng.random())), latent)

    for day in range(scenario["days"]):
        now, supply = day, scenario["supply"]
        for lot in supply["deliveries"]:
            if arriving(lot, day):
                stock[lot.get("vaccine")] += [day] * (lot["doses"] // lot["days"])
        for name, doses in stock.items():
            life = vaccines[name].get("shelf_life_days", supply.get("shelf_life_days", math.inf))
            while doses and day - doses[0] >= life:
                doses.pop(0)
                counts["by_vaccine", name, "wasted"] += 1
        slots = scenario["centres"]["weekly_capacity"] // 7
        for place, claim in enumerate(claims):
            if applies(claim):
                if "ring" in claim:
                    trace(claim["ring"], rings[place])
                slots = meet(claim, rings[place], slots)
        factor = math.prod(factor_of(*named) for named in responses.items())
        counts["all", "response_days"] += factor < 1
        for name in "all", *groups:
            measures[name, "infections"] = 0
        outside = at(spread.get("outside_per_day", 0), day + 0.5)
        for wait in arrivals(outside * top * len(people), 1):
            after(wait, expose, rng.choice(people), resident, rng.random(), rng.random())
        for name, variant in variants.items():
            if (lot := variant.get("introduced")) and arriving(lot, day):
                for _ in range(lot["people"] // lot["days"]):
                    introduce(name)
        while events and events[0][0] < day + 1:
            now, _, happen, *arguments = heapq.heappop(events)
            happen(*arguments)
        for name, taken in beds.items():
            counts[name, "peak_beds"] = max(counts[name, "peak_beds"], taken)
    for name, doses in stock.items():
        counts["by_vaccine", name, "in_stock"] = len(doses)
    return counts

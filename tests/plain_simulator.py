"""The model of docs/model.md, one person and one event at a time, sharing no code with `abm`."""

import heapq
import itertools
import math
import random
from collections import Counter, defaultdict
from functools import cache, partial


def at(curve, x):
    if not isinstance(curve, list):
        return curve
    for (x0, y0), (x1, y1) in itertools.pairwise(curve):
        if x < x1:
            return y0 + (y1 - y0) * max(x - x0, 0) / (x1 - x0)
    return curve[-1][1]


def stated(entry, age):
    """Efficacies against infection, symptoms, death and transmission, with their defaults."""
    infection = entry.get("infection", 0)
    symptoms = entry.get("symptoms", infection)
    curves = infection, symptoms, entry.get("death", symptoms), entry.get("transmission", 0)
    return [at(curve, age) for curve in curves]


def boosted(second, interval, age):
    entries = second.get("by_interval", [{"interval_days": 0}])
    rows = [(entry["interval_days"], stated(second | entry, age)) for entry in entries]
    return [at([(days, row[effect]) for days, row in rows], interval) for effect in range(4)]


def efficacies(vaccine, variant, primed, *ages):
    """The best of the curves in force, for someone whose doses are `ages` days old."""
    strain = vaccine["variant"] if variant else vaccine
    first, second, curves = strain["first"], strain["second"], [[0, 0, 0, 0]]
    onsets = [vaccine[dose].get("onset_days", 0) for dose in ("first", "second")]
    if ages and ages[0] >= (vaccine.get("primed_onset_days", onsets[1]) if primed else onsets[0]):
        curves += [stated(first, ages[0])] + [boosted(second, 0, ages[0])] * primed
    if len(ages) == 2 and ages[1] >= onsets[1]:
        interval = ages[0] - ages[1]
        late = interval > vaccine["second"].get("boosts_within_days", math.inf) and not primed
        curves += [stated(first, ages[1]) if late else boosted(second, interval, ages[1])]
    return [max(effect) for effect in zip(*curves, strict=True)]


class Person:
    def __init__(self, name, group, threshold):
        self.name, self.group, self.threshold = name, group, threshold
        self.state, self.primed, self.doses, self.contacts = "susceptible", False, [], []


def simulate(scenario, policy, seed):
    """Counts by (group, outcome), in one run of a dict with the keys of a scenario file."""
    vaccine, disease, spread = (scenario[key] for key in ("vaccine", "disease", "transmission"))
    degree, mixed = scenario["contacts"]["degree"], scenario["contacts"].get("kind") == "mixed"
    rng, counts, events, order = random.Random(seed), Counter(), [], itertools.count()
    best, people, willing, now, stock = cache(partial(efficacies, vaccine)), [], [], 0, 0

    def after(wait, *event):
        heapq.heappush(events, (now + wait, next(order), *event))

    def arrivals(rate, span):
        wait = 0
        while rate and (wait := wait + rng.expovariate(rate)) < span:
            yield wait

    def protection(person, strain):
        share = at(vaccine["variant"].get("share", 1), int(now)) if "variant" in vaccine else 0
        return best(strain < share, person.primed, *[int(now) - day for day in person.doses])

    def expose(person, strain, luck):
        if person.state == "susceptible":
            efficacy = protection(person, strain)
            if (
                person.threshold if vaccine.get("action") == "all_or_nothing" else luck
            ) >= efficacy[0]:
                counts[person.name, "infections"] += 1
                infect(person, efficacy, rng.expovariate(1 / disease["latent_days"]))

    def infect(case, efficacy, latent):
        case.state, period = "infected", rng.expovariate(1 / disease["infectious_days"])
        risks = [(1 - e) / (1 - efficacy[0]) if efficacy[0] < 1 else 0 for e in efficacy[1:3]]
        after(latent + period, end, case, *risks)
        r, pairs = spread.get("reproduction", 0), {}
        rate = r if mixed else len(case.contacts) * r / (degree - r)
        for wait in arrivals(rate / disease["infectious_days"], period):
            contact = rng.choice(people if mixed else case.contacts)
            draws = rng.random(), rng.random(), rng.random()
            shed, strain, luck = draws if mixed else pairs.setdefault(contact, draws)
            if shed >= efficacy[3]:
                after(latent + wait, expose, contact, strain, luck)

    def end(case, symptoms, death):
        case.state = "dead" if rng.random() < case.group.get("fatality", 0) * death else "immune"
        counts[case.name, "deaths"] += case.state == "dead"
        counts[case.name, "symptomatic"] += rng.random() < disease.get("symptomatic", 1) * symptoms

    def meet(claim, doses):
        held = ["first", "second"].index(claim["dose"])
        queue = [p for p in willing if len(p.doses) == held and p.state != "dead"]
        queue = [p for p in queue if p.name in claim.get("groups", scenario["groups"])]
        queue = [p for p in queue if not held or now - p.doses[0] >= claim["after_days"]]
        queue.sort(key=lambda p: (claim.get("by_tier", True) and p.group.get("tier", 1), p.doses))
        for person in queue[:doses]:
            person.doses.append(now)
            counts[person.name, claim["dose"] + "_doses"] += 1
        return len(queue[:doses])

    for name, group in scenario["groups"].items():
        size, initial = group["size"], defaultdict(int, group.get("initial", {}))
        people += (members := [Person(name, group, rng.random()) for _ in range(size)])
        willing += (keen := rng.sample(members, round(size * group.get("willing", 1))))
        for person in keen[: round(size * initial["one_dose"])]:
            person.doses.append(-initial["one_dose_days_ago"])
        rest = iter(members)
        for state in ("exposed", "infectious", "immune", "primed"):
            for person in itertools.islice(rest, round(size * initial[state])):
                person.primed = state == "primed"
                person.state = "susceptible" if person.primed else state
    rng.shuffle(willing)
    for _ in range(0 if mixed else len(people) * degree // 2):
        one, other = rng.choice(people), rng.choice(people)
        one.contacts.append(other)
        other.contacts.append(one)
    for case in [p for p in people if p.state in ("exposed", "infectious")]:
        latent = rng.expovariate(1 / disease["latent_days"]) if case.state == "exposed" else 0
        infect(case, protection(case, rng.random()), latent)

    for day in range(scenario["days"]):
        now, lots = day, scenario["supply"]["deliveries"]
        stock += sum(
            lot["doses"] // lot["days"] for lot in lots if 0 <= day - lot["day"] < lot["days"]
        )
        slots = scenario["centres"]["weekly_capacity"] // 7
        for claim in scenario["policies"][policy]["claims"]:
            given = meet(claim, min(stock, slots)) if stock and slots else 0
            stock, slots = stock - given, slots - given
        for wait in arrivals(at(spread.get("outside_per_day", 0), day + 0.5) * len(people), 1):
            after(wait, expose, rng.choice(people), rng.random(), rng.random())
        while events and events[0][0] < day + 1:
            now, _, happen, *arguments = heapq.heappop(events)
            happen(*arguments)
    return counts

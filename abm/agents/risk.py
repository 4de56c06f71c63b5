"""How much of each risk a person's doses and earlier infections leave."""

from abm import keyed_random
from abm.agents.columns import DOSED, PRIMED, RECOVERED, Columns, history_of
from abm.agents.replicate import Replicate
from abm.compiled import inlined, inner
from abm.vaccination.protection import Efficacies, efficacies, immunity, risk_once_infected


@inlined
def susceptibility(
    replicate: Replicate, people: Columns, person: int, variant: int, day: int
) -> float:
    flags, protection, left = people.flags[person], replicate.protection, 1.0
    if flags & DOSED:
        had = history_of(replicate.mixing.layout, people, person)
        efficacy = efficacies(protection, had, flags & PRIMED > 0, variant, day).infection
        left = 1 - efficacy
        if protection.vaccines[had.first_vaccine].all_or_nothing:
            threshold = keyed_random.uniform(replicate.key, person, keyed_random.TAKE, 0)
            left = 1.0 if threshold > efficacy else 0.0
    if flags & RECOVERED:
        left *= 1 - immunity(protection, variant, day - people.recovered_day[person]).infection
    return left


@inlined
def once_infected(
    replicate: Replicate, people: Columns, person: int, variant: int, day: int
) -> tuple[float, float, float, float]:
    """Of symptoms, admission, death and onward transmission."""
    flags, protection, left = people.flags[person], replicate.protection, (1.0, 1.0, 1.0, 1.0)
    if flags & DOSED:
        had = history_of(replicate.mixing.layout, people, person)
        left = _less(left, efficacies(protection, had, flags & PRIMED > 0, variant, day))
    if flags & RECOVERED:
        left = _less(left, immunity(protection, variant, day - people.recovered_day[person]))
    return left


@inner
def _less(
    left: tuple[float, float, float, float], by: Efficacies
) -> tuple[float, float, float, float]:
    return (
        left[0] * risk_once_infected(by.symptoms, by.infection),
        left[1] * risk_once_infected(by.admission, by.infection),
        left[2] * risk_once_infected(by.death, by.infection),
        left[3] * (1 - by.transmission),
    )

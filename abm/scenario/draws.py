"""The scenario of one replicate: a value drawn for each uncertain key, and one joint sample."""

import numpy as np

from abm.errors import InputError
from abm.formatting import listed
from abm.scenario.nested import value_at
from abm.scenario.overrides import split_key
from abm.scenario.scenario import Scenario, certain, takes_whole_numbers


def sampled_keys(scenario: Scenario) -> list[str]:
    """A key that has been changed since the fit, or given a distribution, is no longer sampled."""
    uncertain = set(map(split_key, scenario.uncertainty))
    return [
        key
        for key, own in scenario.samples.items()
        if (parts := split_key(key)) not in uncertain and value_at(scenario, parts) == own.fitted
    ]


def drawn_keys(scenario: Scenario) -> list[str]:
    """Those that differ between replicates."""
    return [*scenario.uncertainty, *sampled_keys(scenario)]


def sampling(scenario: Scenario) -> list[str]:
    """In words, what its samples do."""
    keys, lines = sampled_keys(scenario), []
    if keys:
        lines.append(
            f"Each replicate takes one of {len(scenario.samples[keys[0]].values):,} samples of the"
            " fitted values, so any ranges include the fit's uncertainty. For the best fit alone,"
            " set `samples` to {}."
        )
    if changed := [key for key in scenario.samples if key not in keys]:
        named = listed([*changed[:2], *[f"{len(changed) - 2} more"] * (len(changed) > 2)])
        lines.append(f"Changed since the fit, and so no longer sampled: {named}.")
    return lines


def draw(scenario: Scenario, seed: int, replicate: int) -> tuple[Scenario, np.ndarray]:
    """Also gives the values of `drawn_keys`."""
    values = _from_distributions(scenario, seed, replicate) | _sample(scenario, seed, replicate)
    if not values:
        return scenario, np.empty(0)
    try:
        drawn = certain(scenario, values)
    except InputError as error:
        key, remedy = (
            ("uncertainty", "Narrow the distributions, or choose bounded ones")
            if scenario.uncertainty
            else ("samples", "Fit again, or remove `samples`")
        )
        raise InputError(
            f"{key}: replicate {replicate} draws values that cannot be used. {remedy}. {error}"
        ) from None
    return drawn, np.array([*values.values()], float)


def _from_distributions(scenario: Scenario, seed: int, replicate: int) -> dict[str, float]:
    """A Sobol' sequence stays even however many replicates are added."""
    if not scenario.uncertainty:
        return {}
    from scipy.stats import qmc

    sequence = qmc.Sobol(len(scenario.uncertainty), rng=seed)
    if replicate:
        sequence.fast_forward(replicate)
    values = {}
    for (key, spread), share in zip(
        scenario.uncertainty.items(), sequence.random(1)[0].clip(min=1e-10), strict=True
    ):
        value = spread.quantile(float(share))
        values[key] = round(value) if takes_whole_numbers(scenario, key) else value
    return values


def _sample(scenario: Scenario, seed: int, replicate: int) -> dict[str, float]:
    """In an order that the seed sets. None is used twice until all have been used."""
    if not (keys := sampled_keys(scenario)):
        return {}
    order = np.random.default_rng(seed).permutation(len(scenario.samples[keys[0]].values))
    return {key: scenario.samples[key].values[order[replicate % len(order)]] for key in keys}


def is_noisy(scenario: Scenario) -> bool:
    drift = scenario.transmission.drift
    return drift is not None and drift.noise > 0

"""The scenario of one replicate, with a value drawn for each uncertain key."""

import numpy as np

from abm.errors import InputError
from abm.scenario.scenario import Scenario, takes_whole_numbers


def draw(scenario: Scenario, seed: int, replicate: int) -> tuple[Scenario, np.ndarray]:
    """Also gives the values. A Sobol' sequence stays even however many replicates are added."""
    if not scenario.uncertainty:
        return scenario, np.empty(0)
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
    try:
        return scenario.replace({"uncertainty": None, **values}), np.array(
            [*values.values()], float
        )
    except InputError as error:
        raise InputError(
            f"uncertainty: replicate {replicate} draws values that cannot be used. Narrow the"
            f" distributions, or choose bounded ones. {error}"
        ) from None

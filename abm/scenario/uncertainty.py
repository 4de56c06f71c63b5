"""The keys that give other keys a distribution, or joint samples."""

from functools import lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from abm.fields import Fault, Named, Number, Section, dotted

_TAILS = np.array([0.025, 0.975])


class Distribution(Section):
    """`low` and `high` bound a uniform or triangular one, and are the 95% interval of others."""

    distribution: Literal["uniform", "triangular", "normal", "lognormal", "beta"] = "uniform"
    low: Number
    high: Number
    mode: Number | None = None

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.low >= self.high:
            raise Fault(("high",), "is not above `low`. Raise it, or set the key to one value.")
        if (self.mode is not None) != (self.distribution == "triangular"):
            raise Fault(("mode",), 'goes with distribution = "triangular". Give both or neither.')
        if self.mode is not None and not self.low <= self.mode <= self.high:
            raise Fault(("mode",), "is outside `low` to `high`. Move it between them.")
        if self.distribution in ("lognormal", "beta") and self.low <= 0:
            raise Fault(("low",), f"must be above 0 for a {self.distribution}. Raise it.")
        if self.distribution == "beta" and self.high >= 1:
            raise Fault(("high",), "must be below 1 for a beta. Lower it.")
        return self

    def quantile(self, share: float) -> float:
        from scipy.special import betaincinv, ndtri

        low, high = self.low, self.high
        if self.distribution == "beta":
            return float(betaincinv(*_beta_shapes(low, high), share))
        if self.mode is not None:
            peak = (self.mode - low) / (high - low)
            below, above = (share * peak) ** 0.5, 1 - ((1 - share) * (1 - peak)) ** 0.5
            share = below if share < peak else above
        elif self.distribution != "uniform":
            share = float(0.5 + ndtri(share) / ndtri(_TAILS[1]) / 2)
        if self.distribution == "lognormal":
            return low * (high / low) ** share
        return low + (high - low) * share


@lru_cache
def _beta_shapes(low: float, high: float) -> np.ndarray:
    from scipy.optimize import least_squares
    from scipy.special import betaincinv, logit

    mean, deviation = (low + high) / 2, (high - low) / 4
    guess = np.array([mean, 1 - mean]) * mean * (1 - mean) / deviation**2

    def miss(logs: np.ndarray) -> np.ndarray:
        found = betaincinv(*np.exp(logs), _TAILS).clip(1e-300, 1 - 1e-16)
        return logit(found) - logit([low, high])

    return np.exp(least_squares(miss, np.log(guess)).x)


def _flatten(table: Any, path: tuple[str, ...] = ()) -> Any:
    """TOML nests a dotted key that has no quotes around it."""
    if not isinstance(table, dict):
        return table
    flat: dict[Any, Any] = {}
    for key, value in table.items():
        inside = value.values() if isinstance(value, dict) and isinstance(key, str) else ()
        if inside and all(isinstance(item, dict) for item in inside):
            flat |= _flatten(value, (*path, key))
        else:
            flat[dotted((*path, key)) if path else key] = value
    return flat


Uncertainty = Annotated[Named[Distribution], BeforeValidator(_flatten), Field(max_length=50)]


class Sampled(Section):
    """A key's value in each joint sample. They hold only while the key has its `fitted` value."""

    fitted: Number
    values: Annotated[tuple[Number, ...], Field(min_length=1)]


def _equally_many(samples: dict[str, Sampled]) -> dict[str, Sampled]:
    counts = {key: len(own.values) for key, own in samples.items()}
    for key, count in counts.items():
        if count != (most := max(counts.values())):
            raise Fault((key, "values"), f"has {count}, and another key has {most}. Give as many.")
    return samples


Samples = Annotated[Named[Sampled], AfterValidator(_equally_many)]

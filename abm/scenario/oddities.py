"""Stated values that are possible, but more often a slip, in sentences for the user."""

from collections.abc import Iterator

import numpy as np

from abm.formatting import listed
from abm.scenario.efficacy import ADMISSION, DEATH, INFECTION, SYMPTOMS, efficacy_table
from abm.scenario.study import Study, per_group, unprotected_risks, variant_names
from abm.scenario.vaccine import DOSES, EFFECTS

_THAN = {
    "second": "two doses a lower efficacy than one",
    "booster": "a booster a lower efficacy than the doses before it",
}


def weaker_later_doses(study: Study, dose: str) -> Iterator[str]:
    peaks = _peaks(study)
    for name in dict.fromkeys(name for name, own in peaks if own == dose):
        earlier = [peaks[name, own] for own in DOSES[: DOSES.index(dose)] if (name, own) in peaks]
        weaker = peaks[name, dose].min(axis=0) < np.concatenate(earlier).max(axis=0)
        if (weaker := weaker & _in_use(study)).any():
            yield (
                f"The scenario gives {_THAN[dose]} against {_where(study, name, weaker)}. No dose"
                " lowers protection, so the higher is used."
            )


def odd_severities(study: Study) -> Iterator[str]:
    risks = unprotected_risks(study)
    if (odd := (risks[..., ADMISSION] > risks[..., SYMPTOMS]).any(axis=1)).any():
        yield (
            f"More are admitted than have symptoms in {_some(list(study.groups), odd)}. Both"
            " `admission` and `symptomatic` are shares of infections."
        )
    worse: dict[str, np.ndarray] = {}
    severe = np.isin(np.arange(len(EFFECTS)), (ADMISSION, DEATH)) & _in_use(study)
    severe[DEATH] &= per_group(study, "fatality").any()
    for (name, _), own in _peaks(study).items():
        found = (own < own[..., [INFECTION]]).any(axis=0) & severe
        worse[name] = worse.get(name, False) | found
    for name, found in worse.items():
        if found.any():
            yield (
                f"Efficacy is lower than that against infection for {_where(study, name, found)}."
                " Efficacies are overall, so the vaccinated fare worse once infected."
            )


def _peaks(study: Study) -> dict[tuple[str, str], np.ndarray]:
    """By vaccine and dose: [interval, variant, group, effect] at its best."""
    table = efficacy_table(study)
    found: dict[tuple[str, str], list[np.ndarray]] = {}
    for source, own in zip(table.sources, table.curves.max(axis=1)[table.rows], strict=True):
        if source.vaccine is not None:
            found.setdefault((source.vaccine, source.dose), []).append(own)
    return {key: np.array(own) for key, own in found.items()}


def _in_use(study: Study) -> np.ndarray:
    return (np.arange(len(EFFECTS)) != ADMISSION) | per_group(study, "admission").any()


def _where(study: Study, vaccine: str, found: np.ndarray) -> str:
    """From [variant, group, effect]: the effects, and whatever narrows them down."""
    variants, groups = found.any(axis=(1, 2)), found.any(axis=(0, 2))
    narrow = [vaccine] * (len(study.vaccines) > 1)
    narrow += [_some(variant_names(study), variants)] * (not variants.all())
    narrow += [_some(list(study.groups), groups)] * (not groups.all())
    return _some(list(EFFECTS), found.any(axis=(0, 1))) + f" ({'; '.join(narrow)})" * bool(narrow)


def _some(names: list[str], chosen: np.ndarray | np.bool_) -> str:
    return listed(np.compress(chosen, names).tolist())

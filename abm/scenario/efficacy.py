"""Protection as one table: source x variant x group x days since x effect.

A source is one dose of one vaccine, or an earlier infection.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from abm.fields import Curve, interpolate, points
from abm.scenario.study import Study, vaccine_key, vaccines_of, variant_names
from abm.scenario.vaccine import DOSES, EFFECTS, Immunity, InGroup, OtherEfficacies, Vaccine

INFECTION, SYMPTOMS, ADMISSION, DEATH, TRANSMISSION = range(len(EFFECTS))
# For each effect, the curves of which the lowest counts
Stated = dict[str, tuple[Curve[float], ...]]


class Source(NamedTuple):
    vaccine: str | None  # None for infection
    dose: str
    interval: int | None = None  # the place of its entry in `by_interval`


class EfficacyTable(NamedTuple):
    sources: list[Source]
    rows: np.ndarray  # [source, variant, group] of `curves`, as most entries are alike
    curves: np.ndarray  # [row, days since, effect], up to the day of the last change

    def of(self, source: Source) -> np.ndarray:
        """[variant, group, days since, effect]"""
        return self.curves[self.rows[self.sources.index(source)]]


def efficacy_table(study: Study) -> EfficacyTable:
    sources, vaccines = list(_sources(study)), vaccines_of(study)
    variants, groups = variant_names(study), list(study.groups)
    rows = np.empty((len(sources), len(variants), len(groups)), dtype=np.int64)
    distinct: dict[tuple, int] = {}
    for source, row in zip(sources, rows, strict=True):
        vaccine = vaccines.get(source.vaccine or "")
        for variant, own in zip(variants, row, strict=True):
            for group in [None, *(vaccine.by_group if vaccine else ())]:
                if vaccine:
                    stated = _of_dose(vaccine, source, variant, vaccine.by_group.get(group or ""))
                else:
                    stated = _of_infection(study.immunity or Immunity(), variant)
                place = groups.index(group) if group else slice(None)
                own[place] = distinct.setdefault((_in_full(stated), not vaccine), len(distinct))
    ends = (points(c)[-1][0] for effects, _ in distinct for curves in effects for c in curves)
    days = max(ends) + 1
    return EfficacyTable(sources, rows, np.array([_curves(*entry, days) for entry in distinct]))


def two_dose_peaks(study: Study) -> np.ndarray:
    """[one dose or two, effect] at their best, of the first vaccine against the first variant."""
    table = efficacy_table(study)
    has_second = bool(next(iter(vaccines_of(study).values())).second)
    return table.curves[table.rows[[0, int(has_second)], 0]].max(axis=(1, 2))


def key_of(study: Study, source: Source, variant: str, group: str) -> tuple[str | int, ...]:
    """The narrowest entry that has a say."""
    vaccine = vaccines_of(study)[source.vaccine or ""]
    key = vaccine_key(study, source.vaccine or "")
    others = vaccine.others()
    for narrow in (
        ("by_group", group, "against", variant),
        ("by_group", group),
        ("against", variant),
        (variant,),
    ):
        if narrow in others and getattr(others[narrow], source.dose):
            return *key, *narrow, source.dose
    entry = () if source.interval is None else ("by_interval", source.interval)
    return *key, source.dose, *entry


def _sources(study: Study) -> Iterator[Source]:
    for name, vaccine in vaccines_of(study).items():
        for dose in filter(lambda dose: getattr(vaccine, dose), DOSES):
            intervals = getattr(getattr(vaccine, dose), "by_interval", ())
            yield from (Source(name, dose, i) for i in range(len(intervals)) or [None])
    if study.immunity:
        yield Source(None, "infection")


def _of_dose(vaccine: Vaccine, source: Source, variant: str, in_group: InGroup | None) -> Stated:
    def stated(entry: Vaccine | OtherEfficacies | None) -> Stated:
        dose = getattr(entry, source.dose, None)
        return {effect: (curve,) for effect, curve in dose.stated().items()} if dose else {}

    general, against = stated(vaccine), stated(vaccine.against.get(variant))
    if source.interval is not None and vaccine.second:
        general |= {
            e: (c,) for e, c in vaccine.second.by_interval[source.interval].stated().items()
        }
    if vaccine.variant and variant == "variant":
        general, against = {}, stated(vaccine.variant)
    # Where the variant and the group both change an effect, the lower counts.
    own = {effect: curves + against.get(effect, ()) for effect, curves in stated(in_group).items()}
    return general | against | own | stated(in_group.against.get(variant) if in_group else None)


def _of_infection(immunity: Immunity, variant: str) -> Stated:
    against = immunity.against[variant].stated() if variant in immunity.against else {}
    return {e: (curve,) for e, curve in ({"infection": 1.0} | immunity.stated() | against).items()}


def _in_full(stated: Stated) -> tuple[tuple[Curve[float], ...], ...]:
    """What prevents infection prevents all that follows from it."""
    found: list[tuple[Curve[float], ...]] = [(0.0,)]
    for effect in EFFECTS[:TRANSMISSION]:
        found.append(stated.get(effect, found[-1]))
    return *found[1:], stated.get("transmission", (0.0,))


@lru_cache(256)
def _curves(
    effects: tuple[tuple[Curve[float], ...], ...], is_immunity: bool, days: int
) -> np.ndarray:
    ages = np.arange(days)
    table = np.column_stack(
        [np.min([interpolate(c, ages) for c in own], axis=0) for own in effects]
    )
    if is_immunity:  # a reinfection is never more severe than a first infection
        table[:, :TRANSMISSION] = np.maximum(table[:, :TRANSMISSION], table[:, [INFECTION]])
    return table

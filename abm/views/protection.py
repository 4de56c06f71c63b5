"""The table of protection, as `abm describe` shows it."""

import itertools
from collections.abc import Iterator

import numpy as np

from abm.formatting import listed, percent
from abm.scenario import Scenario
from abm.scenario.efficacy import ADMISSION, efficacy_table
from abm.scenario.study import per_group, vaccines_of, variant_names
from abm.scenario.vaccine import EFFECTS, Vaccine
from abm.views.blocks import Blocks, Table, Text

_SOURCES = {
    "first": "One dose",
    "second": "Two doses",
    "booster": "A booster",
    "infection": "Recovery",
}


def protection(scenario: Scenario) -> Blocks:
    table, variants = efficacy_table(scenario), variant_names(scenario)
    has_admissions = per_group(scenario, "admission").any()
    effects = [effect for effect in range(len(EFFECTS)) if effect != ADMISSION or has_admissions]
    entries = zip(table.sources, table.rows, strict=True)
    for name, sources in itertools.groupby(entries, lambda entry: entry[0].vaccine):
        vaccine, rows = vaccines_of(scenario).get(name or ""), []
        for source, by_variant in sources:
            dose, label = getattr(vaccine, source.dose, None), _SOURCES[source.dose]
            if dose and source.interval is not None:
                label += f", {dose.by_interval[source.interval].interval_days} days apart"
            onset = f"{dose.onset_days if dose else 0} days"
            for variant, own in zip(variants, by_variant, strict=True):
                for group, row in _distinct(scenario, vaccine, own):
                    title = ", ".join(filter(None, [label, variant * (len(variants) > 1), group]))
                    ends = (
                        dict.fromkeys(map(percent, table.curves[row, [0, -1], e])) for e in effects
                    )
                    rows.append([title, onset, *map(" to ".join, ends)])
        yield Text(_heading(scenario, name, vaccine), "heading")
        yield Table(["Efficacy of", "After", *(EFFECTS[e].capitalize() for e in effects)], rows)


def _distinct(
    scenario: Scenario, vaccine: Vaccine | None, rows: np.ndarray
) -> Iterator[tuple[str, int]]:
    """The general row without a name, if any group has it, and then the groups that differ."""
    by_group = dict(zip(scenario.groups, rows.tolist(), strict=True))
    general = {
        row for group, row in by_group.items() if not vaccine or group not in vaccine.by_group
    }
    if len(set(by_group.values())) == 1:
        general = set(by_group.values())
    yield from (("", row) for row in general)
    yield from ((group, row) for group, row in by_group.items() if row not in general)


def _heading(scenario: Scenario, name: str | None, vaccine: Vaccine | None) -> str:
    if not vaccine:
        return "Immunity after infection"
    title = "Vaccine" + f" {name}" * bool(scenario.vaccines)
    title += f": {vaccine.action.replace('_', ' ')}"
    return title + (f", for {listed(vaccine.groups)}" if vaccine.groups else "")

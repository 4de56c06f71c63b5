"""A contact matrix from a table, regrouped by age where its labels are not the groups."""

import itertools
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from abm.errors import warn
from abm.fields import Count, Switch
from abm.formatting import with_noun
from abm.inputs.ages import Population
from abm.inputs.bands import OLDEST, band
from abm.inputs.matrices import LONG_FORM, Matrix, long_form, square
from abm.inputs.opening import read_cells
from abm.inputs.readers.keys import ColumnKey, TableFile, Taken, Texts
from abm.inputs.spellings import fold


class MatrixFile(TableFile):
    labels: Texts | None = None
    band_years: Annotated[Count, Field(ge=1, le=100)] | None = None
    transpose: Switch = False
    person: ColumnKey = None
    contact: ColumnKey = None
    contacts: ColumnKey = None

    @cached_property
    def taken(self) -> Taken[Matrix]:
        path, given = Path(self.file), self.columns(LONG_FORM)
        cells = read_cells(path, self.form())
        matrix = None if self.where or any(given.values()) else square(path, self.form(), cells)
        labels, contacts = matrix or long_form(self.open(LONG_FORM, cells), given)
        size = len(contacts)
        if self.band_years:
            if self.band_years * (size - 1) > 110:
                raise ValueError(
                    f"{path}: its {size} bands would run past age 110. Lower `band_years`."
                )
            labels = [str(self.band_years * i) for i in range(size)]
        if len(labels := list(self.labels or labels)) != size:
            given_labels = with_noun(len(labels) or "no", "labels")
            raise ValueError(
                f"{path}: has {with_noun(size, 'rows')} and {given_labels}. Set `labels`, or for"
                " bands of age from 0, band_years = 5."
            )
        last = labels[-1] + "+" * bool(self.band_years and not self.labels)
        reading = f"{path.name}: {size} by {size}, labelled {labels[0]} to {last}"
        return Taken(Matrix(labels, contacts.T if self.transpose else contacts), reading)

    def value(
        self, by_age: Mapping[str, np.ndarray | None], population: Population | None
    ) -> dict[str, dict[str, float]]:
        """`by_age` has each group that needs a row and, if they are known, its people by age."""
        labels, contacts = self.taken.content
        names, folded = list(by_age), list(map(fold, labels))
        if sorted(folded) == sorted(map(fold, names)):
            order = [folded.index(fold(name)) for name in names]
            contacts = contacts[np.ix_(order, order)]
        else:
            bands = self._bands(labels, names)
            if population is None or any(people is None for people in by_age.values()):
                raise ValueError(
                    "is by age. Give the scenario a `population` table, and each group its `ages`"
                    " or `mixes_as`."
                )
            contacts = self._regrouped(contacts, bands, np.array([*by_age.values()]), population)
        return {
            a: dict(zip(names, row, strict=True))
            for a, row in zip(names, contacts.tolist(), strict=True)
        }

    def _bands(self, labels: list[str], names: list[str]) -> list[range]:
        bands = [ages for label in labels if (ages := band(label))]
        if len(bands) < len(labels):
            raise ValueError(
                f"{self.file}: its labels, {labels[:8]}, are neither the groups {names[:8]} nor"
                " bands of age. Set `labels`."
            )
        starts = sorted(ages.start for ages in bands)
        if all(map(str.isdigit, labels)):  # each is where its band begins
            stops = dict(itertools.pairwise([*starts, OLDEST]))
            bands = [range(ages.start, stops[ages.start]) for ages in bands]
        if np.bincount(np.concatenate(bands).astype(int)).max() > 1:
            raise ValueError(
                f"{self.file}: its bands of age overlap. Correct them, or set `labels`."
            )
        return bands

    def _regrouped(
        self, contacts: np.ndarray, bands: list[range], people: np.ndarray, population: Population
    ) -> np.ndarray:
        """People have their band's contacts, and meet those of another band at random."""
        is_in = np.array([np.isin(np.arange(OLDEST), ages) for ages in bands])  # [band, age]
        for age in np.flatnonzero(people.any(axis=0) & ~is_in.any(axis=0)):
            raise ValueError(
                f"{self.file}: has no band for age {age}. Set `labels`, with the last as 75+."
            )
        met = np.array(
            [population.within(ages, f"{self.file}: the band from {ages.start}") for ages in bands]
        )
        if (population.people * is_in.any(axis=0) * ~people.any(axis=0)).any():
            warn(f"{self.file}: contacts with ages that are in no group are left out.")
        by_age = is_in.T @ contacts @ (met / met.sum(axis=1, keepdims=True).clip(min=1e-300))
        share_of_age = people / np.maximum(people.sum(axis=0), 1e-300)
        return people / people.sum(axis=1, keepdims=True).clip(min=1e-300) @ by_age @ share_of_age.T

"""Which of the scenario's groups the rows of a table are about."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

from abm.errors import InputError, suggest
from abm.inputs.bands import OLDEST, bands_among, from_starts
from abm.inputs.spellings import fold
from abm.inputs.tables import Column, Table

Ages = Mapping[str, range | None]  # of each group, where they are known
Strata = dict[tuple[str, ...], list[str]]  # groups, and the labels that count for them together

_USUAL = "group", "risk group", "age", "ages", "age group", "age band"


def group_column(table: Table, given: Column) -> int | None:
    return table.unasked(_USUAL) if given is None else table.named("group", given)


def strata_of(
    file: str, labels: Collection[str], names: Mapping[str, Sequence[str]], ages: Ages
) -> Strata:
    """A label is a group's name, is given one in `names`, or is a band of age."""
    known, bands = {fold(name): name for name in ages}, bands_of(labels)
    given, strata = {fold(label): groups for label, groups in names.items()}, Strata()
    for label in labels:
        wanted = given.get(fold(label), [label])
        groups = [known.get(fold(name), "") for name in wanted]
        if not all(groups) and (
            fold(label) in given or not (groups := _of_ages(bands[label], ages))
        ):
            name = next(name for name in wanted if fold(name) not in known)
            raise InputError(
                f"{file}: {name!r} is no group of the scenario"
                + ", nor a band that fits their ages" * bool(bands[label])
                + f". {suggest(name, ages)} Say which it is, as in"
                f' names = {{ "{label}" = "GROUP" }}, or leave it out with `where`.'
            )
        strata.setdefault(tuple(name for name in ages if name in groups), []).append(label)
    return dict(sorted(strata.items(), key=lambda item: list(ages).index(item[0][0])))


def bands_of(labels: Collection[str]) -> dict[str, range | None]:
    """A band that reaches 100 holds everyone older too."""
    return {
        label: range(a.start, OLDEST) if a and a.stop > 99 and len(a) > 1 else a
        for label, a in from_starts(bands_among(labels)).items()
    }


def overlapping(labels: Collection[str]) -> tuple[str, str] | None:
    """Bands such as 0-10 and 10-20 only touch, and one band may be spelt in two ways."""
    bands = {ages: label for label, ages in bands_of(labels).items() if ages}
    for ours, theirs in pairwise(sorted(bands, key=lambda ages: (ages.start, ages.stop))):
        if min(ours.stop, theirs.stop) - theirs.start > 1:
            return bands[ours], bands[theirs]
    return None


def require_apart(file: str, labels: Collection[str]) -> None:
    if pair := overlapping(labels):
        raise InputError(
            f"{file}: the ages {pair[0]!r} and {pair[1]!r} overlap, and would count twice. Choose"
            " bands with `where`."
        )


def partly_covered(strata: Strata, names: Collection[str], ages: Ages) -> list[str]:
    """The groups that have rows for some of their ages, and none for others."""
    bands = bands_of([label for labels in strata.values() for label in labels])
    named = set(map(fold, (*names, *ages)))
    found: list[str] = []
    for groups, labels in strata.items():
        if len(groups) == 1 and named.isdisjoint(map(fold, labels)):
            covered = {age for label in labels for age in bands[label] or ()}
            found += groups * any(age not in covered for age in ages[groups[0]] or () if age < 100)
    return found


def _of_ages(band: range | None, ages: Ages) -> list[str]:
    """The one group that holds this band, or those that make it up."""
    wanted, spans = set(band or ()), {name: set(own or ()) for name, own in ages.items()}
    touched = {name: own for name, own in spans.items() if own & wanted}
    whole = set[int]().union(*touched.values())
    is_apart = len(whole) == sum(map(len, touched.values()))
    fits = whole >= wanted if len(touched) == 1 else whole == wanted
    return list(touched) if is_apart and fits else []

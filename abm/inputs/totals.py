"""Rows that add up other rows, and would count everything twice."""

from collections.abc import Callable, Iterator

import numpy as np

from abm.errors import InputError, warn
from abm.formatting import listed
from abm.inputs import finding_totals as find
from abm.inputs.finding_totals import Axis, Rows, Total
from abm.inputs.headers import is_value
from abm.inputs.periods import is_date
from abm.inputs.spellings import plain
from abm.inputs.strata import overlapping
from abm.inputs.tables import Table, numbered

_MOST_COLUMNS = 30  # of labels, that are searched
_MEASURES = "indicator", "indicateur", "indikator", "measure", "metric", "statistic", "unit"
_VERSIONS = "variant", "variante", "scenario", "projection"
_EVENTS = "case", "confirmed", "death", "deceased", "recovered", "hospital", "test"


def without_totals(table: Table, values: np.ndarray, axis: Axis) -> tuple[Table, np.ndarray]:
    """The table and its counts without them. Unless `total_rows` says so, it stops to ask."""
    if table.form.total_rows == "keep":
        return table, values
    rows, settled, first = Rows(table, values, axis), set[int](), ""
    found: dict[int, list[str]] = {}  # the labels of totals, by column
    checked: dict[int, bool] = {}  # columns whose totals vouch for the rest, and whether of all
    for search, column in _searches(rows):
        total = None if column in settled else search(rows, column)
        if total is None or total.rows.all() or not total.rows.any():
            continue
        if not (total.is_sure and total.is_whole):
            _query(rows.table, total)
            continue
        first = first or rows.table.place(int(total.rows.argmax()), total.column)
        found.setdefault(total.column, []).extend(_labels(rows.table, total))
        if total.is_of_all or search is find.by_arithmetic:
            checked.setdefault(total.column, total.is_of_all)
        if total.settles:
            settled.add(column)
        rows = Rows(rows.table.rows(~total.rows), rows.values[~total.rows], axis)
    said = [f"{_some(own)} in column {table.title(i)}" for i, own in found.items()][:5]
    if found and table.form.total_rows is None:
        own, *others = found.values()
        raise InputError(
            f"{first}: {', and '.join([_some(own), *said[1:]])}"
            f" {'look like totals' if others or len(own) > 1 else 'looks like a total'} of other"
            ' rows. Set total_rows = "skip" to leave such rows out, or "keep" if they are data.'
        )
    _query_what_is_left(Rows(table, values, axis), found, checked, rows.counts.sum())
    _query_repeats(rows)
    note = f"without the totals {', and '.join(said)}"
    return (rows.table.noting(note) if found else rows.table), rows.values


def say_what_adds_up(table: Table, alike: np.ndarray) -> Table:
    """Rows that are `alike` add up, which is a mistake if they count different things."""
    if not (columns := table.added_up(alike)):
        return table
    for column in columns if table.form.total_rows != "keep" else ():
        labels = table.distinct(column)[0][:100]
        doubt = _doubt(table.title(column), labels)
        if not doubt and table.mostly(column, is_date):
            pairs = table.alike([column], alike := numbered(alike)).max() + 1
            is_crossed = pairs > 0.8 * (alike.max() + 1) * len(table.distinct(column)[0]) > 10
            doubt = "which seem to be editions of one table" * bool(is_crossed)
        if doubt:
            warn(
                f"{table.path}: adds up {_some(labels)} in column {table.title(column)}, {doubt}."
                ' Pick among them with `where`, or set total_rows = "keep".'
            )
    return table.noting(f"added up over {', '.join(map(table.title, columns))}")


def _doubt(title: str, labels: list[str]) -> str:
    words = {word for label in labels for word in plain(label).split()}
    events = {event for word in words for event in _EVENTS if word.startswith(event)}
    if plain(title.strip("'")) in _MEASURES or (len(events) > 1 and events & {"death", "deceased"}):
        return "which seem to count different things"
    if plain(title.strip("'")) in _VERSIONS and words & {"medium", "high", "low"}:
        return "which seem to be versions of one count"
    pair = overlapping([label for label in labels if not is_value(label) or "-" in label])
    return f"of which the ages {pair[0]!r} and {pair[1]!r} overlap" if pair else ""


def _searches(rows: Rows) -> Iterator[tuple[Callable[[Rows, int], Total | None], int]]:
    """Names go first, and arithmetic last, as each clears the way for the next."""
    table, axis = rows.table, rows.axis.columns
    counted = {i for key, i in table.used.items() if key not in rows.axis.labels}
    others = [i for i in range(table.width) if i not in counted and i not in axis]
    labels = sorted(others, key=lambda i: table.mostly(i, is_value))[:_MOST_COLUMNS]
    for search, columns in (
        (find.by_name, [*axis, *labels]),
        (find.off_the_axis, axis),
        (find.of_longer_periods, [*axis[-1:], *labels]),
        (find.of_fewer_times, labels),
        (find.of_wider_bands, [*axis[-1:], *labels]),
        (find.by_arithmetic, labels),
        (find.as_a_coarser_copy, labels),
    ):
        yield from ((search, column) for column in columns)


def _labels(table: Table, total: Total) -> list[str]:
    return table.rows(total.rows).distinct(total.column)[0]


def _some(labels: list[str]) -> str:
    more = [f"{len(labels) - 6:,} more"] * (len(labels) > 6)
    return listed([repr(label[:40]) for label in labels[:6]] + more)


def _query(table: Table, total: Total) -> None:
    place, names = table.place(int(total.rows.argmax()), total.column), _some(_labels(table, total))
    keep = 'or set total_rows = "keep" if all rows are data.'
    if total.is_sure:
        raise InputError(
            f"{place}: {names} looks like a total, and the other rows hold it several times over."
            f" Pick one level of rows with `where`, {keep}"
        )
    warn(
        f"{place}: {names} comes to {'about' if total.is_whole else 'half'} as much as the other"
        " rows. If some are totals, leave them"
        f" out with `where`, as in {{ COLUMN = {{ not = [...] }} }}, {keep}"
    )


def _query_what_is_left(
    whole: Rows, found: dict[int, list[str]], checked: dict[int, bool], kept: float
) -> None:
    """The totals that were left out tell whether the right rows remain."""
    is_total = {i: whole.holding(i, set(labels).__contains__) for i, labels in found.items()}
    for column, is_of_all in checked.items():
        own = is_total[column] & (sum(is_total.values()) == 1)
        words, rows = whole.table.distinct(column)
        sums = np.bincount(rows, whole.counts * own)
        low, high = (0.9, 1.1) if is_of_all else (0, 1.5)
        if sums.max() > 0 and not any(
            low * s <= kept <= high * s for s in (sums.max(), sums.sum() * is_of_all)
        ):
            warn(
                f"{whole.table.path}: {words[sums.argmax()]!r} in column"
                f" {whole.table.title(column)} comes to {sums.max():,.0f}, and the rows that are"
                f" kept to {kept:,.0f}. If that is wrong, pick the rows that count with `where`."
            )
            return


def _query_repeats(rows: Rows) -> None:
    """Two exports that overlap, pasted together, have a run of rows twice."""
    table = rows.table
    if not rows.axis.columns or table.across is not None:
        return
    weights = np.random.default_rng(0).integers(2**62, size=table.width)
    _, first, own = np.unique(table.cells.codes @ weights, return_index=True, return_inverse=True)
    again = (first[own] < np.arange(len(table))) & (rows.values > 1)
    goes_on = again[1:] & again[:-1] & (np.diff(first[own]) == 1)
    starts = np.flatnonzero(goes_on[1:] & goes_on[:-1])
    if len(first) > 2 and (np.bincount(own) == 2).all():
        starts = np.flatnonzero(again)
    if len(starts):
        line, earlier = table.cells.lines[[starts[0], first[own[starts[0]]]]]
        warn(
            f"{table.path}, line {line}: the rows from here on repeat those from line {earlier},"
            ' and count twice. Remove them, or set total_rows = "keep".'
        )

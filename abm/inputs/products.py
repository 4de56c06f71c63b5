"""The vaccines in a table of doses: which they are, or that several are added up."""

import re
from collections.abc import Collection, Mapping

from abm.errors import InputError, suggest
from abm.inputs.numbers import is_number
from abm.inputs.spellings import fold
from abm.inputs.tables import Column, Table

_HEADER = re.compile(
    r"produ[ckti]|prodott|va[ck]{1,2}[isu]n|impfstoff|szczepion|brand|manufact|herstell|fabri[ck]"
    r"|supplier|fornitor|laborato"
)
_NAME = re.compile(
    r"pfizer|biontech|comirnaty|moderna|spikevax|astra|vaxzevria|janssen|johnson|novavax|sinovac"
    r"|sinopharm|sputnik|jynneos|imvanex|euvichol|shanchol"
)
_USUAL = "product", "impfstoff", "vaccin", "vacuna"
_MOST = 30  # a column with more names is of places or lots


def pooled_products(table: Table) -> str:
    """The products that its counts add up, and where they are named; empty if there is one."""
    for column in range(table.width):
        title = fold(table.title(column))
        if column in table.used.values():
            if " + " in title and _NAME.search(title):
                return f"the columns {table.title(column)}"
        elif 1 < len(names := list(filter(None, table.distinct(column)[0]))) <= _MOST:
            is_named = _HEADER.search(title) or any(_NAME.search(fold(name)) for name in names)
            if is_named and not table.mostly(column, is_number):
                return f"{', '.join(sorted(names))} (column {table.title(column)})"
    return ""


def usual_vaccine_column(table: Table) -> int | None:
    return table.unasked(("vaccine", *_USUAL))


def vaccine_column(table: Table, given: Column) -> int | None:
    """The key's own name stands for any usual header."""
    if given is None:
        return None
    column = table.named("vaccine", None if given == "vaccine" else given, _USUAL)
    if column is None:
        raise InputError(
            f"{table.path}: does not say which vaccine a row is of. Set `vaccine` to that column."
            + f" It has {', '.join(map(repr, table.header[:20]))}." * bool(table.header)
        )
    return column


def known_name(
    file: str, kind: str, label: str, names: Mapping[str, str], known: Collection[str]
) -> str:
    """The scenario's name for a label in a table: the same, or the one that `names` gives it."""
    name = {fold(key): value for key, value in names.items()}.get(fold(label), label)
    if not known:
        raise InputError(
            f"{file}: has a column `{kind}`. Add [{kind}s.NAME] for each, or remove that key."
        )
    if found := {fold(own): own for own in known}.get(fold(name)):
        return found
    raise InputError(
        f"{file}: {name!r} is no {kind} of the scenario. {suggest(name, known)}"
        f' Say which it is, as in names = {{ "{label}" = "{kind.upper()}" }},'
        " or leave it out with `where`."
    )

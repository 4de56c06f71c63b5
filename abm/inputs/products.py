"""Telling that a table of doses holds more than one vaccine."""

import re

from abm.inputs.headers import fold
from abm.inputs.numbers import is_number
from abm.inputs.tables import Table

_HEADER = re.compile(
    r"produ[ckti]|prodott|va[ck]{1,2}[isu]n|impfstoff|szczepion|brand|manufact|herstell|fabri[ck]"
    r"|supplier|fornitor|laborato"
)
_NAME = re.compile(
    r"pfizer|biontech|comirnaty|moderna|spikevax|astra|vaxzevria|janssen|johnson|novavax|sinovac"
    r"|sinopharm|sputnik|jynneos|imvanex|euvichol|shanchol"
)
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

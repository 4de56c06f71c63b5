"""Labels that say of themselves that their row is a total."""

import re

from abm.inputs.spellings import plain

_TOTAL = re.compile(
    r"((grand |sub-? ?|by )?(total[eit]?|totaal)|sum|summe|gesamt|insgesamt|zusammen|ensemble"
    r"|overall|razem|ogolem|celkem|yhteensa|i alt|(both|all) (sexes|genders)|all( ages| persons)?"
    r"|tous ages|alle altersgruppen|todas las edades|ambos sexos)( \d{4})?:?"
)
# Names may hold these too, so they count only with another sign. All Saints is a name.
_HINT = re.compile(
    r"(?i:\b(sub)?tota|gesamt|^(summe|ytd)\b)|^(?i:alle?|tous|tod[oa]s|tutt[ei])( [a-z]|$)"
)


def is_total(label: str) -> bool:
    is_code = label[-1:].isdigit() and " " not in label  # there may be a million of those
    return not is_code and bool(_TOTAL.fullmatch(plain(label)))


def hints_at_a_total(label: str) -> bool:
    return is_total(label) or bool(_HINT.search(label))

"""Our shorter code for indexing reads what NumPy reads, and can be made to check each index."""

import os
import subprocess
import sys

import numpy as np
from support import ROOT

from abm.compiled import BITS, compiled, inner, next_marked

OUT_OF_RANGE = """
import numpy as np
from abm.compiled import compiled, inner

@inner
def read(values, row, column):
    return values[row, column]

@compiled
def outer(values, row, column):
    return read(values, row, column)

for at in (1, 2), (0, 3), (1, -1):
    try:
        print(outer(np.arange(6).reshape(2, 3), *at))
    except IndexError:
        print("refused")
"""


def from_the_end(table, row):
    table[row, -2] = 100
    return table[row, -1], table[-1, row], table[-1, -2], table[0, -1], table[-2][-1], table[row, 2]


def test_negative_constants_count_from_the_end():
    within = inner(from_the_end)
    expected = from_the_end(np.arange(12).reshape(3, 4), 1)
    assert (
        compiled(lambda table, row: within(table, row))(np.arange(12).reshape(3, 4), 1) == expected
    )


def test_marks_are_taken_from_the_lowest_to_the_highest():
    take = compiled(lambda marks: next_marked(marks))
    assert take(0b101000) == (3, 0b100000)
    assert take(1 << BITS - 1) == (BITS - 1, 0)


def test_with_numbas_setting_every_index_is_checked(tmp_path):
    (script := tmp_path / "script.py").write_text(OUT_OF_RANGE)
    env = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_BOUNDSCHECK": "1"}
    printed = subprocess.check_output([sys.executable, script], env=env, text=True)
    assert printed.split() == ["5", "refused", "refused"]

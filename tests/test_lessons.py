"""Each lesson runs without a warning, holds the results that it gives, and ends with exercises.

`python tests/test_lessons.py` runs the lessons, or those that are named, and stores their results.
`jupyter execute --inplace` would also store the time at which each cell ran.
"""

import html
import os
import re
import sys
import tempfile
from pathlib import Path

import pytest
from support import ROOT

nbclient, nbformat = map(pytest.importorskip, ("nbclient", "nbformat"))

LESSONS = sorted(ROOT.glob("lessons/*.ipynb"))
NUMBER = r"-?\d+(?:,\d{3})*(?:\.\d+)?"
FIGURE = "FIGURE"

each_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)


def executed(path):
    """The lesson, run on this checkout in an empty folder, with no record of when or where."""
    lesson = nbformat.read(path, 4)
    imports = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    client = nbclient.NotebookClient(lesson, record_timing=False, coalesce_streams=True)
    with tempfile.TemporaryDirectory() as folder:
        client.execute(cwd=folder, env=os.environ | {"PYTHONPATH": imports})
    lesson.metadata = {
        "kernelspec": lesson.metadata.kernelspec,
        "language_info": {"name": "python"},
    }
    for cell in lesson.cells:
        cell.metadata = {}
    return lesson


def text_of(output):
    """What a reader sees, without its layout. Pixels differ between machines, so are left out."""
    data = output.get("data", {})
    if "image/png" in data:
        return FIGURE
    if "text/html" in data:
        return html.unescape(re.sub(r"(?s)<style.*?</style>|<[^>]*>", " ", data["text/html"]))
    return data.get("text/plain", output.get("text", ""))


def shown(cell):
    return " ".join(" ".join(map(text_of, cell.get("outputs", []))).split())


def agree(stored, fresh):
    """The words are the same, and each number is too, but for the rounding of its last digit."""
    if re.sub(NUMBER, "0", stored) != re.sub(NUMBER, "0", fresh):
        return False
    for pair in zip(re.findall(NUMBER, stored), re.findall(NUMBER, fresh), strict=True):
        last_digit = 10 ** -max(len(number.partition(".")[2]) for number in pair)
        old, new = (float(number.replace(",", "")) for number in pair)
        if old != pytest.approx(new, abs=1.5 * last_digit, rel=1e-5):
            return False
    return True


def stale(stored, fresh):
    """What each cell holds and what it now gives, wherever those differ."""
    pairs = zip(map(shown, stored), map(shown, fresh), strict=True)
    return [pair for pair in pairs if not agree(*pair)]


def ends_with_exercises(cells):
    last = cells[-1]
    heading = re.findall(r"(?m)^#+ (.*)", last.source)[-1:]
    return last.cell_type == "markdown" and heading == ["Exercises"] and "\n1. " in last.source


@each_lesson
@pytest.mark.long_after(1)
def test_each_lesson_runs_without_a_warning_and_gives_the_results_that_it_holds(path):
    fresh = executed(path).cells
    outputs = [output for cell in fresh for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert FIGURE in map(text_of, outputs)
    advice = "Run `python tests/test_lessons.py`, and see that the text still fits the results."
    assert stale(nbformat.read(path, 4).cells, fresh) == [], advice


@each_lesson
def test_each_lesson_ends_with_exercises(path):
    assert ends_with_exercises(nbformat.read(path, 4).cells)


@each_lesson
def test_each_lesson_is_small_and_holds_no_timings_or_widgets(path):
    lesson = nbformat.read(path, 4)
    assert path.stat().st_size < 300_000
    assert set(lesson.metadata) == {"kernelspec", "language_info"}
    assert [cell.metadata for cell in lesson.cells if cell.metadata] == []
    outputs = [output for cell in lesson.cells for output in cell.get("outputs", [])]
    kinds = {kind for output in outputs for kind in output.get("data", {})}
    assert kinds <= {"text/plain", "text/html", "image/png"}


def printed(text):
    return {"name": "stdout", "text": text}


def table(markup):
    return {"data": {"text/html": markup, "text/plain": "<Result>"}}


def figure(pixels):
    return {"data": {"image/png": pixels, "text/plain": f"<Figure {pixels}>"}}


@pytest.mark.parametrize(
    ("stored", "fresh"),
    [
        ([], [printed("1.17")]),
        ([], [figure("a")]),
        ([printed("1.17")], []),
        ([printed("1.17")], [printed("1.19")]),
        ([printed("45,060")], [printed("-45,060")]),
        ([printed("standard wins")], [printed("off_label wins")]),
        ([table("<td>45,060</td>")], [table("<td>45,070</td>")]),
        ([table("<td>1</td>")], [table("<td>1</td><td>1</td>")]),
    ],
)
def test_a_missing_or_changed_result_is_stale(stored, fresh):
    assert stale([{"outputs": stored}], [{"outputs": fresh}])


@pytest.mark.parametrize(
    ("stored", "fresh"),
    [
        ([printed("1.17, 999 and -0")], [printed("1.18, 1,000 and 0")]),
        ([printed("a\n"), printed("b\n")], [printed("a\nb\n")]),
        ([table("<style>th {top: 0}</style><td>12.0</td>")], [table('<td id="a">\n12</td>')]),
        ([figure("a")], [figure("b")]),
    ],
)
def test_rounding_and_layout_do_not_make_a_result_stale(stored, fresh):
    assert not stale([{"outputs": stored}], [{"outputs": fresh}])


@pytest.mark.parametrize(
    "ending", ["## Summary\n\n1. One", "## Exercises\n", "## Exercises\n\n1. One\n\n## Notes"]
)
def test_another_ending_does_not_pass_for_exercises(ending):
    assert not ends_with_exercises([nbformat.v4.new_markdown_cell(ending)])


if __name__ == "__main__":
    for path in [*map(Path, sys.argv[1:])] or LESSONS:
        nbformat.write(executed(path), path)

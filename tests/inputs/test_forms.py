"""However a table is saved, it reads the same, or one message says what is unclear."""

import csv
import datetime
import gzip
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import START, deliveries, town, written

import abm

NAMES = ["Über 80", "60+", "a, b", "x; y", 'the "old"', "élèves"]
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%Y/%m/%d", "%d %b %Y", "%Y-%m-%dT00:00Z"]
FORMS = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from([",", ";", "\t", "|", "xlsx"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
        "packing": st.sampled_from(["plain", "gzip", "zip"]),
        "marks": st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0")]),
        "date": st.sampled_from(DATES),
        "case": st.sampled_from([str, str.upper, str.title, " {} ".format]),
        "title": st.sampled_from([[], [["Ministry of Health"]], [["Table 3", "May 2021"], []]]),
        "percent": st.booleans(),
        "gaps": st.booleans(),
        "quoted": st.booleans(),
    }
)


def shown(value, form):
    """A cell, as this form has it. Floats are shares."""
    if isinstance(value, str) or form["delimiter"] == "xlsx":
        return value
    if isinstance(value, datetime.date):
        return value.strftime(form["date"])
    text = f"{value:,}"
    if isinstance(value, float):
        text = f"{100 * value:.2f}%" if form["percent"] else f"{value:.4f}"
    return text.translate(dict(zip(b".,", form["marks"], strict=True)))


def saved(header, rows, form):
    lines = [*form["title"], list(map(form["case"], header))]
    for row in rows:
        lines += [[shown(value, form) for value in row], *[[""] * len(row)] * form["gaps"]]
    file = io.BytesIO()
    if form["delimiter"] == "xlsx":
        book = openpyxl.Workbook()
        for line in lines:
            book.active.append(line)
        book.save(file)
    else:
        quoting = csv.QUOTE_ALL if form["quoted"] else csv.QUOTE_MINIMAL
        text = io.StringIO(newline="")
        csv.writer(
            text, delimiter=form["delimiter"], lineterminator=form["newline"], quoting=quoting
        ).writerows(lines)
        file.write(text.getvalue().encode(form["encoding"]))
    if form["packing"] == "zip":
        with zipfile.ZipFile(archive := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as packed:
            packed.writestr("table", file.getvalue())
        return archive.getvalue()
    return gzip.compress(file.getvalue()) if form["packing"] == "gzip" else file.getvalue()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("forms")


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@settings(max_examples=200)
@given(
    st.lists(st.tuples(st.integers(0, 99), st.sampled_from(NAMES), st.integers(0, 10**7))), FORMS
)
def test_deliveries_read_back_equal_in_any_form(folder, rows, form):
    rows = [*rows, (19, NAMES[0], 1_234_567)]  # shows which is the day, and which the thousands
    dated = [(START + datetime.timedelta(day), name, doses) for day, name, doses in rows]
    path = written(folder, saved(["date", "product", "doses"], dated, form))
    expected = {}
    for day, name, doses in rows:
        if name == NAMES[0] and doses:
            expected[day] = expected.get(day, 0) + doses
    assert deliveries(path, where={"product": NAMES[0]}) == expected


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@settings(max_examples=200)
@given(
    st.dictionaries(
        st.sampled_from(NAMES),
        st.tuples(st.integers(1000, 10**5), st.integers(1, 3), st.integers(0, 10_000)),
        min_size=1,
        max_size=4,
    ),
    FORMS,
)
@pytest.mark.long
def test_groups_read_back_equal_in_any_form(folder, groups, form):
    rows = [(name, size, tier, share / 10_000) for name, (size, tier, share) in groups.items()]
    path = written(folder, saved(["name", "size", "tier", "willing"], rows, form))
    found = town({"groups": {"table": {"file": path}}, "contacts": {"degree": 8}}).groups
    assert [(name, g.size, g.tier, round(g.willing, 9)) for name, g in found.items()] == rows


@pytest.mark.parametrize(
    ("text", "message", "keys", "expected"),
    [
        (
            "date,doses\n03/02/2021,5\n04/02/2021,6",
            "line 2.*day_first",
            {"day_first": True},
            {33: 5, 34: 6},
        ),
        ("date,doses\n03/02/2021,5", "day_first", {"day_first": False}, {60: 5}),
        ("day;doses\n1;1.000\n2;2.000", "line 2.*decimal", {"decimal": ","}, {1: 1000, 2: 2000}),
        ("day;doses\n1;1.000\n2;2.000", "'1.000'", {"decimal": "."}, {1: 1, 2: 2}),
        (
            "day,vials,jabs\n1,5,50",
            "'vials', 'jabs' could each be `doses`",
            {"doses": "JABS"},
            {1: 50},
        ),
        ("day,doses,Doses\n1,5,50", "could each be `doses`", {"doses": 3}, {1: 50}),
        (
            "day,doses\n1,5\n2,6\nTotal,11",
            "line 4.*total_rows",
            {"total_rows": "skip"},
            {1: 5, 2: 6},
        ),
        (
            "day,region,doses\n1,N,5\n1,S,6\n1,UK,11\n2,N,1\n2,UK,1",
            "'UK' looks like a total.*total_rows",
            {"total_rows": "skip"},
            {1: 11, 2: 1},
        ),
        ("day,use,doses\n1,all,5\n1,old,6", "total_rows", {"total_rows": "keep"}, {1: 11}),
        ("week,doses\n0,5\n1,6", "counted_from", {"counted_from": 0}, {0: 5, 7: 6}),
    ],
)
def test_what_is_ambiguous_names_the_key_that_settles_it(tmp_path, text, message, keys, expected):
    path = written(tmp_path, text)
    with pytest.raises(abm.InputError, match=message):
        deliveries(path)
    assert deliveries(path, **keys) == expected


@pytest.mark.parametrize("cell", ["1.200E+03", "\uff11\uff12\uff10\uff10", "1'200", "+1 200,0"])
def test_rarer_ways_to_write_a_number(tmp_path, cell):
    assert deliveries(written(tmp_path, f"day;doses\n1;{cell}")) == {1: 1200}


def test_one_of_several_sheets_or_members_must_be_named(tmp_path):
    book = openpyxl.Workbook()
    for doses, sheet in enumerate([book.active, book.create_sheet("May")], start=1):
        sheet.append(["day", "doses"])
        sheet.append([3, doses])
    book.save(tmp_path / "book.xlsx")
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.write(tmp_path / "book.xlsx", "book.xlsx")
        archive.writestr("readme.txt", "Doses by day")
    keys = {}
    for key, value in ("member", "book.xlsx"), ("sheet", "May"):
        with pytest.raises(abm.InputError, match=f"set `{key}`.*{value}"):
            deliveries(tmp_path / "all.zip", **keys)
        keys[key] = value
    assert deliveries(tmp_path / "all.zip", **keys) == {3: 2}


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("day,doses,Größe\n1,5,a".encode("cp1252"), "Windows-1252"),
        ("day,jabs\n1,5", "`doses` is read from column 'jabs'"),
        ("day,doses\n1,5\nSource: the ministry", "line 3 on is taken for a note"),
    ],
)
def test_nothing_is_guessed_or_dropped_in_silence(tmp_path, content, said):
    with pytest.warns(abm.InputWarning, match=said):
        assert deliveries(written(tmp_path, content)) == {1: 5}


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_from_a_windows_editor_loads(tmp_path, encoding):
    scenario = town({"title": "Über"})
    path = written(tmp_path, scenario.to_toml().replace("\n", "\r\n").encode(encoding))
    assert abm.load(path) == scenario

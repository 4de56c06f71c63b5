"""A known table reads back the same in every layout, under the labels of any office."""

import csv
import datetime
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import START, deaths, deliveries, people, town, written

import abm
from abm.scenario.scenario import readings

MONDAY = START + datetime.timedelta(3)
TIMES = {
    "date": [
        str,
        lambda day: f"{day.month}/{day.day}/{day:%y}",
        lambda day: f"{day:%d.%m.%Y}",
        lambda day: f"{day:%d %b %Y}",
    ],
    "week": [f"{{:{form}}}".format for form in ("%G-W%V", "%GW%V", "%G-%V", "KW %V/%G", "%G-S%V")],
}
BANDS = [
    ("0-{b}", "{a}-{b}", "{a}+"),
    ("Y_LT{end}", "Y{a}-{b}", "Y_GE{a}"),
    ("Y_LT{end}", "Y{a}-{b}", "Y_OPEN"),
    ("Less than {end} years", "From {a} to {b} years", "{a} years or over"),
    ("[0,{end})", "[{a},{end})", "[{a},Inf)"),
    ("(-Inf,{b}]", "({before},{b}]", "({before}, Inf]"),
    ("A00-A{b:02}", "A{a:02}-A{b:02}", "A{a}+"),
    ("unter {end} Jahre", "{a} bis unter {end} Jahre", "{a} Jahre und älter"),
    ("Moins de {end} ans", "{a} à {b} ans", "{a} ans ou plus"),
    ("Menos de {end} años", "De {a} a {b} años", "{a} y más años"),
    ("Aged {b} and under", "Aged {a}\u2013{b}", "over {before}"),
    ("<{end}", "{a}_{b}", ">{a}"),
]
LAYOUTS = st.fixed_dictionaries(
    {
        "shape": st.sampled_from(["long", "wide", "two headers", "packed"]),
        "total": st.sampled_from([None, "Total", "Insgesamt", "EU", ""]),
        "row_totals": st.booleans(),
        "title": st.sampled_from([[], [["Table 4"], ["Ministry of Health", "May 2021"], []]]),
        "delimiter": st.sampled_from(",;\t"),
        "zero": st.sampled_from(["0", "", ":", "NA", "-"]),
    }
)
COUNTS = st.lists(
    st.lists(st.integers(0, 9).map(bool), min_size=4, max_size=4), min_size=3, max_size=6
).map(
    # Far from round, and from being sums of one another
    lambda rows: [
        [
            (1009 + 97 * i * j + 31 * i**3 + 13 * j**2) * (is_there or i < 2)
            for j, is_there in enumerate(row)
        ]
        for i, row in enumerate(rows)
    ]
)


def laid_out(counts, axis, heads, count, layout):
    """[region, head] as a file."""
    named = {f"r{'abcdef'[i]}": row for i, row in enumerate(counts)}
    if layout["total"] is not None:
        named[layout["total"]] = list(map(sum, zip(*counts, strict=True)))
    cells = {name: [own or layout["zero"] for own in row] for name, row in named.items()}
    more = ["Total"] * layout["row_totals"]
    rows = [[name, *cells[name], *[sum(named[name])] * len(more)] for name in named]
    if layout["shape"] == "long":
        rows = [[head, n, own] for n in cells for head, own in zip(heads, cells[n], strict=True)]
        rows.insert(0, [axis, "region", count])
    elif layout["shape"] == "packed":
        rows = [[f"NR,{name}", *(f"{own or ':'} p" for own in named[name])] for name in cells]
        rows.insert(0, ["unit,geo\\time", *heads])
    elif layout["shape"] == "wide":
        rows.insert(0, ["region", *heads, *more])
    else:
        rows[:0] = ["region", count.title()], ["", *heads, *more]
    csv.writer(text := io.StringIO(), delimiter=layout["delimiter"]).writerows(
        layout["title"] + rows
    )
    return text.getvalue()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("layouts")


@settings(max_examples=150)
@given(COUNTS, st.sampled_from([(k, f) for k in TIMES for f in TIMES[k]]), LAYOUTS)
def test_doses_by_week_read_back(folder, counts, time, layout):
    (axis, form), days = time, [77 + 7 * week for week in range(4)]  # up to week 15
    heads = [form(MONDAY + datetime.timedelta(day)) for day in days]
    path = written(folder, laid_out(counts, axis, heads, "doses", layout))
    found = deliveries(path, total_rows="skip", missing=0, cumulative=False)
    assert found == {3 + day: sum(own) for day, *own in zip(days, *counts, strict=True)}


@settings(max_examples=150)
@given(
    COUNTS, st.sampled_from(BANDS), st.lists(st.integers(2, 30), min_size=3, max_size=3), LAYOUTS
)
@pytest.mark.long
def test_people_by_age_read_back(folder, counts, forms, widths, layout):
    starts = [sum(widths[:i]) for i in range(4)]
    heads = [
        form.format(a=a, b=end - 1, end=end, before=a - 1)
        for form, a, end in zip([*forms[:2], *forms[1:]], starts, [*starts[1:], 0], strict=True)
    ]
    path = written(folder, laid_out(counts, "age", heads, "people", layout))
    found = people(path, total_rows="skip", missing=0)
    assert found == pytest.approx({a: sum(own) for a, *own in zip(starts, *counts, strict=True)})


def test_running_totals_of_provinces_with_a_column_for_each_of_1200_days(tmp_path):
    days = [START + datetime.timedelta(day) for day in range(1200)]
    lines = ["Province,Country,Lat," + ",".join(f"{d.month}/{d.day}/{d:%y}" for d in days)]
    for name, step in (",A", 2), ("Isle,A", 3), (",B", 50):
        lines.append(f"{name},1.5," + ",".join(str(step * (i + 1)) for i in range(1200)))
    found = deaths(written(tmp_path, "\n".join(lines)), cumulative=True, where={"country": "A"})
    assert found == dict.fromkeys(range(1200), 5)


def test_ages_across_a_table_of_deaths_are_its_groups(tmp_path):
    path = written(tmp_path, "date,0-59,60+,All ages\n2021-01-01,1,5,6\n2021-01-02,2,9,11")
    assert deaths(path) == {0: 6, 1: 11}
    assert deaths(path, where={"age": "60+"}) == deaths(path, deaths="60+") == {0: 5, 1: 9}


def test_years_across_are_picked_with_where(tmp_path):
    path = written(tmp_path, "sex,age\\time\t2020 \t2021 \nF,Y_LT5\t3 \t4 e\nF,Y_GE5\t30 \t40 ")
    with pytest.raises(abm.InputError, match=r"second year.*`where`"):
        people(path)
    assert people(path, where={"year": 2021}) == {0: 4, 5: 40}


def test_bare_numbers_across_are_weeks_if_the_user_says_so(tmp_path):
    path = written(tmp_path, "region,1,2,3\nN,5,6,7\nS,1,1,1")
    with pytest.raises(abm.InputError, match=r"across|header"):
        deliveries(path)
    assert deliveries(path, across="week") == {0: 6, 7: 7, 14: 8}


def test_a_wide_table_names_a_bad_cell_and_a_column_that_it_leaves_out(tmp_path):
    with pytest.raises(abm.InputError, match="line 2, column 'Week 2': 'many'"):
        deliveries(written(tmp_path, "at,Week 1,Week 2\nN,5,many"))
    with pytest.warns(abm.InputWarning, match="'Week 3 [(]plan[)]' is not headed like"):
        deliveries(written(tmp_path, "at,Week 1,Week 2,Week 3 (plan)\nN,5,4,3"))


@pytest.mark.parametrize(
    ("text", "keys", "expected"),
    [
        ("date,doses\n44200,5\n44201.5,6", {}, {3: 5, 4: 6}),
        ("yearweek,doses\n202053,5\n202101,6", {}, {0: 5, 3: 6}),
        ("year_week,doses\n2021-01,5\n2021-02,6", {}, {3: 5, 10: 6}),
        ("week,doses\nWeek 1,5\nWeek 2,6", {}, {0: 5, 7: 6}),
        ("when,doses\nJan 2021,5\nfévr. 2021,6", {"month": "when"}, {0: 5, 31: 6}),
        ("year,month,doses\n2021,März,5\n2021,2,6", {"month": 2}, {31: 6, 59: 5}),
        ("at,2021M01,2021M02\nN,5,6", {"across": "month"}, {0: 5, 31: 6}),
        ("fin de semaine,doses\n2021-01-10,5", {"date": 1}, {3: 5}),
        ("date,doses\n2021-01-10,5\n2021-01-17,6", {"week_ending": True}, {3: 5, 10: 6}),
        ("day,doses (thousands)\n0,1.5\n1,2.125", {"unit": 1000, "doses": 2}, {0: 1500, 1: 2125}),
        ("day,doses\n0,<5\n1,*\n2,9", {"missing": 3}, {0: 3, 1: 3, 2: 9}),
        ("day,at,doses\n0,a,1\n0,b,4\n0,c,9", {"where": {"at": {"not": "B"}}}, {0: 10}),
    ],
)
def test_times_and_counts_as_offices_write_them(tmp_path, text, keys, expected):
    assert deliveries(written(tmp_path, text), **keys) == expected


def test_a_months_deaths_are_spread_over_its_own_days(tmp_path):
    with pytest.warns(abm.InputWarning, match="read as months.*spread evenly"):
        found = deaths(written(tmp_path, "month,deaths\n2021-01,62\n2021-02,84"))
    assert found == dict.fromkeys(range(31), 2) | dict.fromkeys(range(31, 59), 3)


def daily(counts):
    return "\n".join(["day,doses", *(f"{day},{n}" for day, n in enumerate(counts))])


@pytest.mark.parametrize(
    ("read", "text", "said", "expected"),
    [
        (deliveries, daily([10] * 7 + [30] * 7 + [45] * 7), "running totals", 595),
        (deliveries, daily([4, 90, 150, 149, 210, 280, 350, 348, 420, 500]), "running", 2501),
        (deliveries, "day,doses\n0,5\n1,\n2,n/a\n3,..", "line 3.*3 rows have no count", 5),
        (deliveries, "day,doses\n0,<5\n1,1-9\n2,20", "2 rows have only a bound", 27),
        (deliveries, "Doses, in millions\nday,doses\n0,0.002", "unit = 1000000", 2000),
        (deaths, "date,deaths\n2021-01-02,7\n2021-01-09,14\n2021-01-16,7", "week_ending", 28),
        (people, "age,people\n0-59,7\n60+,3\nNot stated,2", "2 people of no stated age", 10),
        (people, "age,people\n0-59,7\n60+,3\nNot stated,1", "1 person of no stated age is", 10),
        (deliveries, "day,doses\n0,5\n1,n/a", "1 row has no count", 5),
    ],
)
def test_what_is_assumed_is_said(tmp_path, read, text, said, expected):
    with pytest.warns(abm.InputWarning, match=said):
        assert sum(read(written(tmp_path, text)).values()) == expected


@pytest.mark.parametrize(
    "text",
    [
        daily([10] * 21),
        daily([10] * 10 + [20] * 11),
        daily([10, 20, 30, 40, 50]),
        daily([5, 9, 14, 12, 20, 26, 22, 30, 41, 35, 50, 58]),
        "Vaccinating millions: doses per 1000 people are below\n" + daily([5]),
    ],
)
def test_new_counts_that_grow_are_quiet(tmp_path, text):
    assert deliveries(written(tmp_path, text))


def test_bare_ages_in_steps_are_bands_but_a_gap_in_single_years_is_refused(tmp_path):
    assert people(written(tmp_path, "age,people\n0,1\n5,2\n10,3")) == pytest.approx(
        {0: 1, 5: 2, 10: 3}
    )
    with pytest.raises(abm.InputError, match="no row for age 3"):
        people(written(tmp_path, "age,people\n0,1\n1,2\n2,3\n50,4"))


def by_centre(path, **keys):
    table = {"file": path, "centre": "at", "cumulative": True, **keys}
    sites = town({"supply": {"table": table}, "centres": {}}).centres.named
    return {name: sum(row.doses for row in site.deliveries) for name, site in sites.items()}


@pytest.mark.filterwarnings("ignore:.*catchments")
@pytest.mark.parametrize(
    ("old", "new", "before"),
    [
        ("Baden-Württemberg", "Baden Wuerttemberg", 30),
        ("St. Gallen", "ST GALLEN", 30),
        ("Bolzano", "P.A. Bolzano", 20),
    ],
)
def test_a_running_total_that_changes_its_name(tmp_path, old, new, before):
    path = written(tmp_path, f"day,at,doses\n0,{old},10\n1,{old},20\n2,{new},30\n0,B,1\n2,B,2")
    with pytest.warns(abm.InputWarning, match=f'rename = {{ "{new}" = "{old}" }}'):
        assert by_centre(path)[old] == before
    assert by_centre(path, rename={new: old}) == {old: 30, "B": 2}


def test_where_tells_of_another_spelling_and_of_filters_that_leave_nothing(tmp_path):
    path = written(tmp_path, "day,at,of,doses\n0,Genève,A,5\n1,Geneve,A,6\n1,Vaud,B,2")
    with pytest.warns(abm.InputWarning, match="'Geneve' as well as 'Genève'"):
        deliveries(path, where={"at": "Genève"})
    with pytest.raises(abm.InputError, match="at Vaud, column 'of' has only 'B'"):
        deliveries(path, where={"at": "Vaud", "of": "A"})
    with pytest.raises(abm.InputError, match="is no filter"):
        deliveries(path, where={"at": {"but": "Vaud"}})


def test_a_table_of_groups_may_give_ages_in_place_of_sizes(tmp_path):
    ages = written(tmp_path, "age,people\n0-59,16000\n60+,4000", "ages.csv")
    groups = written(tmp_path, "name,ages,size,tier\nold,60+,,1\nyoung,0-59,,2\nstaff,,70,1")
    changes = {"population": {"file": ages}, "groups": {"table": {"file": groups}}}
    found = town(changes | {"contacts": {"degree": 8}}).groups
    assert [group.size for group in found.values()] == [4000, 16_000, 70]


@pytest.mark.parametrize("command", [["run"], ["compare"], ["describe"], ["describe", "--json"]])
def test_every_command_says_what_it_took(cli, tmp_path, no_pictures, command):
    written(tmp_path, "day,product,doses\n2,A,5\n2,B,6\n9,A,1\n9,Total,1")
    table = 'supply={table={file="table.csv", total_rows="skip"}}'
    _, out, err = cli(*command, "classroom", "--set", table, "--set", "days=12")
    said = " ".join((out + err).split())
    assert said.count("table.csv: 3 rows, days 2 to 9, 12 doses") == 1
    assert "without the totals 'Total' in column 'product'; added up over 'product'" in said


def test_one_row_of_one_dose_is_said_in_the_singular(tmp_path):
    scenario = town({"supply": {"table": {"file": written(tmp_path, "day,doses\n2,1")}}})
    assert "1 row, days 2 to 2, 1 dose;" in readings(scenario)["supply.table"]


def test_a_year_may_follow_the_ages_and_be_written_by_pandas(tmp_path):
    path = written(tmp_path, "0-59,60+,Year\n8,2,2020.0\n9,3,2021.0")
    assert people(path, where={"year": 2021}) == pytest.approx({0: 9, 60: 3})


@pytest.mark.parametrize(
    ("text", "keys", "expected"),
    [
        ("at,2021-W01,2021-W02,2021-W01,2021-W02\nN,5,6,7,9", {}, {3: 12, 10: 15}),
        (
            ",A,,B,\nat,2021-W01,2021-W02,2021-W01,2021-W02\nN,5,6,7,9",
            {"heading": "B"},
            {3: 7, 10: 9},
        ),
        ("at,2021-W01,,2021-W02,\n,A,B,A,B\nN,5,6,7,9", {"heading": "B"}, {3: 6, 10: 9}),
        (",2020,2021,\nat,Week 53,Week 1,Week 2\nN,5,6,7", {}, {0: 5, 3: 6, 10: 7}),
        (
            "No,1,2,3\nWeek ended,2021-01-10,2021-01-17,2021-01-24\nN,5,6,4",
            {},
            {3: 5, 10: 6, 17: 4},
        ),
        ("Lieferjahr,week,doses\n2020,53,5\n2021,1,6", {}, {0: 5, 3: 6}),
        ("Geburtsjahr,week,doses\n1950,1,5\n1961,2,6", {}, {0: 5, 7: 6}),
        ("day,town,doses\n0,,9\n0,a,4\n1,a,1", {"town": {"not": ""}}, {0: 4, 1: 1}),
    ],
)
def test_second_rows_of_headers_and_other_labels(tmp_path, text, keys, expected):
    assert deliveries(written(tmp_path, text), where=keys) == expected


def test_deaths_on_the_first_of_each_month_are_that_months(tmp_path):
    path = written(tmp_path, "date,deaths\n2021-01-01,31\n2021-02-01,28\n2021-03-01,31")
    assert deaths(path, month="date") == dict.fromkeys(range(90), 1)


def test_a_year_of_two_digits_that_may_come_first_is_refused(tmp_path):
    with pytest.raises(abm.InputError, match="could start with the year"):
        deliveries(written(tmp_path, "date,doses\n21-01-04,5\n21-01-25,6"))


def test_where_queries_a_label_that_stands_only_at_the_top_of_its_rows(tmp_path):
    path = written(tmp_path, "of,day,doses\nA,0,5\n,1,6\nB,0,7\n,1,9")
    with pytest.warns(abm.InputWarning, match="empty below each label"):
        deliveries(path, where={"of": "A"})


def test_capacity_may_rise_in_steps_but_is_queried_if_it_always_rises(tmp_path):
    def read(counts):
        text = daily(counts).replace("doses", "capacity")
        return town({"centres.weekly_capacity": {"file": written(tmp_path, text)}})

    assert read([10] * 7 + [30] * 7 + [45] * 7).centres.weekly_capacity[:3] == (70, 210, 315)
    with pytest.warns(abm.InputWarning, match="running totals"):
        read(range(10, 150, 10))

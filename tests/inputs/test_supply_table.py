"""Deliveries, capacity and doses given, from tables."""

import pytest
from support import START, TOWN, deliveries, figure, town, written

import abm

TABLE = """\
date\tproduct\tdoses
2021-01-04\tA\t300
2020-12-27\tA\t100
2021-01-04\tB\t7000
2021-01-04\tC\t50
2021-01-06\tA\t-20
2021-04-10\tA\t1
2021-04-11\tA\t5000
"""


def from_table(tmp_path, text, **keys):
    (tmp_path / "doses.tsv").write_text(text)
    table = {"file": tmp_path / "doses.tsv", **keys}
    return town({"start": START, "supply": {"table": table}})


def delivered(scenario, engine="meanfield"):
    return abm.compare(scenario, ["standard"], engine=engine, replicates=1).ledger.delivered


@pytest.mark.parametrize("engine", ["agents", "meanfield"])
def test_rows_are_filtered_summed_and_corrected(tmp_path, engine):
    totals = delivered(from_table(tmp_path, TABLE, where={"product": ["A", "C"]}), engine)
    assert list(totals[[0, 2, 3, 5, 98, 99]]) == [100, 100, 430, 430, 430, 431]


def test_running_totals_may_have_gaps(tmp_path):
    text = "date,doses\n2020-12-30,10\n2021-01-02,\n2021-01-03,70\n2021-01-04,90\n"
    assert list(delivered(from_table(tmp_path, text, cumulative=True))[:5]) == [10, 10, 70, 90, 90]


def test_a_path_starts_at_the_scenario_file_and_the_resolved_scenario_needs_no_file(tmp_path):
    (tmp_path / "doses.tsv").write_text(TABLE)
    text = TOWN.read_text().replace("deliveries = [", 'table.file = "doses.tsv"\n#')
    (tmp_path / "a.toml").write_text(f"start = 2021-01-01\n{text}")
    scenario = abm.load(tmp_path / "a.toml")
    (tmp_path / "doses.tsv").unlink()
    (tmp_path / "b.toml").write_text(scenario.to_toml())
    assert delivered(abm.load(tmp_path / "b.toml")).iloc[-1] == 7431


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (TABLE, {"doses": "dose"}, "no column 'dose'. Did you mean 'doses'"),
        (TABLE, {"where": {"product": "D"}}, "no row has 'D'"),
        (TABLE, {"cumulative": True}, "line 4.* is a second running total"),
        (TABLE.replace("300", "many"), {}, "line 2, column 'doses': 'many'"),
        (TABLE.replace("300", "3.000"), {}, "line 2, column 'doses': '3.000'"),
        (TABLE.replace("2020-12-27", "soon"), {}, "line 3, column 'date': 'soon'"),
        ("", {}, "has no data"),
    ],
)
def test_a_bad_table_is_refused_at_its_place(tmp_path, text, keys, message):
    with pytest.raises(abm.InputError, match=f"doses.tsv.*{message}"):
        from_table(tmp_path, text, **keys)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("week,doses\n2021-W05,7\n2020-W53,3\n2021-W01,4", {0: 3, 3: 4, 31: 7}),
        ("year,week,doses\n2021,1,7\n2020,53,3\n2022,1,4", {0: 3, 3: 7, 367: 4}),
        ("year,month,day,doses\n2021,2,1,7\n2021,1,1,3", {0: 3, 31: 7}),
        ("week,doses\n3,7\n1,3", {0: 3, 14: 7}),
        ("day,doses\n3,7\n0,3\n3,1", {0: 3, 3: 8}),
    ],
)
def test_times_may_be_iso_weeks_or_numbers(tmp_path, text, expected):
    assert deliveries(written(tmp_path, text)) == expected


def test_a_running_total_that_falls_is_a_correction(tmp_path):
    with pytest.warns(abm.InputWarning, match="line 4: the running total falls"):
        scenario = from_table(tmp_path, "day,doses\n0,10\n1,50\n2,40\n3,60", cumulative=True)
    assert list(delivered(scenario)[:4]) == [10, 40, 40, 60]


@pytest.mark.parametrize(
    ("text", "keys", "said"),
    [
        (
            "day,doses\n" + "\n".join(f"{d},{d**2 % 350}" for d in range(20)),
            {},
            "cumulative = true",
        ),
        ("day,cumulated\n1,5\n2,9", {"doses": 2}, "cumulative = true"),
        ("week,doses\n10,5\n11,9", {}, "weeks of the run"),
    ],
)
def test_running_totals_and_calendar_weeks_are_not_misread_in_silence(tmp_path, text, keys, said):
    with pytest.warns(abm.InputWarning, match=said):
        from_table(tmp_path, text, **keys)


def test_a_list_of_columns_is_added_up(tmp_path):
    path = written(tmp_path, "day,Alpha,Beta,Total\n1,5,2,7\n2,0,4,4")
    assert deliveries(path, doses=["alpha", 3]) == {1: 7, 2: 4}


@pytest.mark.parametrize("mark", ".,")
def test_a_sum_of_columns_is_not_rounded_in_silence(tmp_path, mark):
    path = written(tmp_path, f"day;a;b\n1;5{mark}25;2")
    with pytest.raises(
        abm.InputError, match=r"line 2, column 'a \+ b': '7.25.* not a whole number"
    ):
        deliveries(path, doses=["a", "b"], decimal=mark)


def test_the_report_says_what_was_kept_added_up_and_assumed(tmp_path, no_pictures):
    with pytest.warns(abm.InputWarning):
        scenario = from_table(
            tmp_path, TABLE.replace("doses", "jabs"), where={"product": ["A", "B"]}
        )
    abm.compare(scenario.replace({"days": 9}), engine="meanfield").save(tmp_path / "out")
    report = (tmp_path / "out" / "report.html").read_text("utf-8").replace("&#x27;", "")
    for part in "added up over product", "only product A, B", "`doses` is read from column jabs":
        assert part in report
    assert str(tmp_path) not in report


def test_each_centre_gets_its_own_rows_of_doses_and_capacity(tmp_path):
    text = "week,region,doses,capacity\n1,N,900,70\n1,S,100,700\n2,N,0,140\n2,S,50,700"
    table = {"file": written(tmp_path, text), "centre": "region"}
    centres = {"named": {"N": {}, "S": {}}, "weekly_capacity": table}
    model = abm.Model(town({"supply": {"table": table}, "centres": centres}), "single_dose")
    for _ in range(21):
        model.step()
    books = {centre.name: centre.ledger.iloc[-1] for centre in model.centres}
    assert (books["N"].delivered, books["N"].given) == (900, 70 + 140 + 140)
    assert (books["S"].delivered, books["S"].given) == (150, 150)


def test_a_region_that_is_no_centre_is_refused(tmp_path):
    table = {"file": written(tmp_path, "day,at,doses\n1,N,9\n1,E,1"), "centre": "at"}
    with pytest.raises(abm.InputError, match=r"has 'E', and `centres.named` does not"):
        town({"supply": {"table": table}, "centres": {"named": {"N": {}}}})


@pytest.mark.parametrize("engine", ["agents", "meanfield", "direct"])
def test_doses_that_were_given_are_replayed_as_a_policy(tmp_path, engine):
    text = "day,first,second\n0,0,0\n14,1400,0\n28,2100,0\n56,2800,1400"
    replay = {"file": written(tmp_path, text), "cumulative": True}
    scenario = town({"policies.actual.replay": replay})
    result = abm.compare(scenario, ["actual", "standard"], engine=engine, replicates=2)
    assert figure(result, "first_doses") == pytest.approx(2800)
    assert figure(result, "second_doses") == pytest.approx(1400)
    given = result.daily.query("policy == 'actual' and group == 'all' and outcome == 'first_doses'")
    assert given.total.iloc[20] == pytest.approx(1700, abs=2 if engine != "direct" else 300)

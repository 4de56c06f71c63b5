"""Supply from a dated table."""

import datetime

import pytest
from support import TOWN, public_file, town

import abm

START = datetime.date(2021, 1, 1)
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
        (TABLE, {"where": {"product": "D"}}, "no row has 'd'"),
        (TABLE, {"cumulative": True}, "line 4: is a second running total"),
        (TABLE.replace("300", "many"), {}, "line 2, column 'doses': 'many'"),
        (TABLE.replace("300", "3.000"), {}, "line 2, column 'doses': '3.000'"),
        (TABLE.replace("2020-12-27", "soon"), {}, "line 3, column 'date': 'soon'"),
        ("", {}, "has no data"),
    ],
)
def test_a_bad_table_is_refused_at_its_place(tmp_path, text, keys, message):
    with pytest.raises(abm.InputError, match=f"doses.tsv.*{message}"):
        from_table(tmp_path, text, **keys)


@pytest.mark.parametrize(("engine", "rounding"), [("meanfield", 0), ("agents", 81.25)])
def test_germanys_real_deliveries_meet_their_control_figures(engine, rounding):
    table = {
        "file": public_file("de_germany_deliveries_timeseries_v2.tsv"),
        "doses": "dosen",
        "where": {"impfstoff": ["comirnaty", "moderna"]},
    }
    totals = delivered(abm.load("germany-2021", {"supply": {"table": table}}), engine)
    assert list(totals[[0, 167]]) == pytest.approx([1_326_000, 57_322_775], abs=rounding)

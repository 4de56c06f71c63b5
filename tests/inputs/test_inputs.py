"""Groups, contact matrices, networks and curves, from users' files."""

import json

import networkx as nx
import numpy as np
import pytest
from support import START, finished, one_group, town, written

import abm
from abm.scenario.mixing import contact_matrix
from abm.scenario.scenario import readings

AGES = "age,people\n0-19,4000\n20-39,6000\n40-59,6000\n60+,4000"
BANDS = np.array([[4, 3, 1.5, 0.5], [2, 5, 2, 1], [1, 2, 3, 1], [0.5, 1.5, 1.5, 2]])
EDGES = {("a", "b"): 2, ("b", "c"): 1, ("a", "c"): 3, ("c", "d"): 1, ("a", "d"): 1}
GROUPS = {"a": "old", "b": "old", "c": "young", "d": "young"}


def test_groups_come_from_a_table_with_keys_on_top(tmp_path):
    text = "Group;Size;IFR (%);Tier;Immune\nold;4 000;10;1;0\nyoung;16 000;0,5;2;0,1"
    table = {"file": written(tmp_path, text)}
    groups = town({"groups": {"table": table, "old": {"willing": 0.8}}}).groups
    found = [(g.size, g.fatality, g.tier, g.willing, g.initial.immune) for g in groups.values()]
    assert found == [(4000, 0.1, 1, 0.8, 0), (16_000, 0.005, 2, 1, 0.1)]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (",old,young\nold,2,4\nyoung,1,7", {}),
        ("Contacts a day\n\n;YOUNG;OLD\nold;4;2\nyoung;7,0;1", {}),
        ("old young\nold 2 4\nyoung 1 7", {}),
        ("old,young\n2,4\n1,7", {}),
        ("2,4\n1,7", {"labels": ["old", "young"]}),
        ("7,4\n1,2", {"labels": ["young", "old"], "transpose": True}),
        ("from,to,contacts\nyoung,old,1\nold,old,2\nold,young,4\nyoung,young,7", {}),
        (
            "at,from,to,mean\nX,old,old,9\nY,young,old,1\nY,old,old,2\nY,old,young,4\nY,young,young,7",
            {"where": {"at": "Y"}},
        ),
    ],
)
def test_a_matrix_may_be_labelled_unlabelled_or_long(tmp_path, text, keys):
    assert town({"contacts.matrix": {"file": written(tmp_path, text), **keys}}) == town()


def by_age(tmp_path, **changes):
    rows = "\n".join(",".join(map(str, row)) for row in BANDS)
    keys = {
        "population": {"file": written(tmp_path, AGES, "ages.csv")},
        "groups": {"old": {"ages": "60+"}, "young": {"ages": "0-59"}},
        "contacts.matrix": {"file": written(tmp_path, rows), "band_years": 20},
    }
    return town(keys | changes)


def test_the_last_band_of_an_unlabelled_matrix_is_said_to_be_open(tmp_path):
    assert readings(by_age(tmp_path))["contacts.matrix"].endswith("labelled 0 to 60+")


def test_a_matrix_by_age_is_regrouped_with_the_population(tmp_path):
    scenario, young = by_age(tmp_path), np.array([4, 6, 6]) / 16
    assert [group.size for group in scenario.groups.values()] == [4000, 16_000]
    expected = [[2, 3.5], [young @ BANDS[:3, 3], young @ BANDS[:3, :3].sum(axis=1)]]
    assert contact_matrix(scenario) == pytest.approx(np.array(expected))


def test_a_group_cannot_cut_the_last_band_of_the_population(tmp_path):
    with pytest.raises(abm.InputError, match=r"groups.old.ages.*last band, 60\+"):
        by_age(tmp_path, groups={"old": {"ages": "70+"}, "young": {"ages": "0-69"}})


def test_nobody_is_counted_twice_or_left_out_in_silence(tmp_path):
    with pytest.raises(abm.InputError, match=r"groups.young.ages: overlaps .* at age 40"):
        by_age(tmp_path, groups={"old": {"ages": "40+"}, "young": {"ages": "0-59"}})
    with pytest.warns(abm.InputWarning, match="6,000 people of `population` are in no group"):
        by_age(
            tmp_path,
            groups={"old": {"ages": "60+"}, "young": {"ages": "0-39"}},
            contacts={"degree": 8},
        )
    years = written(tmp_path, "age,year,people\n0-59,2020,5\n60+,2020,5\n0-59,2021,5", "years.csv")
    with pytest.raises(abm.InputError, match=r"line 4.* second year"):
        by_age(tmp_path, population={"file": years})


def test_a_matrix_is_made_reciprocal_and_says_by_how_much(tmp_path):
    path = written(tmp_path, ",old,young\nold,2,6\nyoung,1,7")
    with pytest.warns(abm.InputWarning, match="20%|20.0%"):
        scenario = town({"contacts.matrix": {"file": path}})
    assert contact_matrix(scenario) == pytest.approx(np.array([[2, 5], [1.25, 7]]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2,4\n1,7", "no labels. Set `labels`"),
        (",old,young\nold,2,-4\nyoung,1,7", "line 2.*out of range"),
        (",old,yung\nold,2,4\nyung,1,7", "neither the groups"),
        ("from,to,contacts\nyoung,old,1\nold,old,2\nold,young,4\nold,young,4", "line 5.*second"),
        ("from,to,contacts\nyoung,old,1\nold,old,2", "Give every pair"),
        ("of,old,young\nold,2,4\nyoung,1,7\nTotal,3,11", "not a square matrix.*totals"),
    ],
)
def test_a_bad_matrix_is_refused(tmp_path, text, message):
    with pytest.raises(abm.InputError, match=message):
        town({"contacts.matrix": {"file": written(tmp_path, text)}})


def on_graph(graph):
    changes = {"groups": {}, "contacts": {"graph": graph}, "transmission.reproduction": 0.5}
    return town(changes | {"supply": {}, "centres": {}})


def weights_of(scenario):
    graph = abm.Model(scenario).contacts.to_networkx()
    assert dict(graph.nodes(data="group")) == GROUPS
    found = {tuple(sorted(pair)): weight for *pair, weight in graph.edges(data="weight", default=1)}
    return {pair: round(weight / min(found.values()), 5) for pair, weight in found.items()}


@pytest.mark.parametrize(
    ("header", "row", "keys"),
    [
        ("source,target,weight\n", "{0},{1},{2}\n", {}),
        ("Weight;To;From\n", "{2};{0};{1}\n", {}),
        ("# a comment\n", "{0} {1} {2}\n", {"source": 1, "target": 2, "weight": 3}),
        ("t\ti\tj\n", "{3}\t{0}\t{1}\n", {}),
        ("", "{3} {1} {0}\n", {"source": 2, "target": 3}),
        ("", "{0},{1}\n", {}),
    ],
)
def test_an_edge_list_may_have_a_header_weights_or_times(tmp_path, header, row, keys):
    rows = [
        row.format(*pair, weight, 20 * n)
        for pair, weight in EDGES.items()
        for n in range(1 if "{2}" in row else weight)
    ]
    people = written(tmp_path, "".join(f"{a},{b}\n" for a, b in GROUPS.items()), "people.csv")
    graph = {"file": written(tmp_path, header + "".join(rows)), "people": people, **keys}
    assert weights_of(on_graph(graph)) == EDGES


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gexf])
def test_graphml_and_gexf_carry_weights_and_groups(tmp_path, write, encoding):
    graph = nx.Graph((*pair, {"weight": weight}) for pair, weight in EDGES.items())
    nx.set_node_attributes(graph, GROUPS, "group")
    write(graph, path := tmp_path / "graph")
    path.write_text(path.read_text(), encoding)
    assert weights_of(on_graph(path)) == EDGES


def test_a_person_who_is_not_in_the_table_of_people_is_refused(tmp_path):
    people = written(tmp_path, "id,group\na,old\nb,old", "people.csv")
    with pytest.raises(abm.InputError, match=r"line 3.*'z' is not in the table of people"):
        on_graph({"file": written(tmp_path, "source,target\na,b\nb,z"), "people": people})


def test_curves_come_from_tables(tmp_path):
    efficacy = written(tmp_path, "days,efficacy\n90,30%\n10,50 %", "efficacy.csv")
    reproduction = written(tmp_path, "date,Rt\n2020-12-20,2\n2021-01-11,\n2021-01-21,0.9", "r.csv")
    keys = "vaccine.first.infection", "transmission.reproduction"
    tables = dict(zip(keys, ({"file": efficacy}, {"file": reproduction}), strict=True))
    typed = dict(zip(keys, ([[10, 0.5], [90, 0.3]], [[0, 2], [20, 0.9]]), strict=True))
    with pytest.warns(abm.InputWarning, match="no value, such as line 3"):
        assert town({"start": START} | tables) == town({"start": START} | typed)


def test_a_later_start_reads_a_dated_table_anew(tmp_path):
    table = {"file": written(tmp_path, "date,doses\n2021-01-11,5")}
    scenario = town({"start": START, "supply": {"table": table}})
    assert scenario.replace({"start": START.replace(day=5)}).supply.deliveries[0].day == 6


def test_saved_results_rerun_without_the_files_that_were_read(tmp_path, no_pictures):
    nx.write_edgelist(nx.gnm_random_graph(300, 1200, seed=1), tmp_path / "edges.txt", data=False)
    files = {
        "contacts": {"graph": tmp_path / "edges.txt"},
        "supply": {"table": {"file": written(tmp_path, "day,doses\n2,100")}},
    }
    result = abm.compare(one_group(size=300).replace(files), ["none", "standard"], replicates=2)
    result.save(tmp_path / "out")
    for name in "edges.txt", "table.csv":
        (tmp_path / name).unlink()
    again = abm.compare(tmp_path / "out/scenario.toml", result.policies, replicates=2)
    assert again.runs.equals(result.runs)
    assert finished(again.scenario, "standard").centres[0].ledger.given.iloc[-1] > 90


def test_describe_shows_what_was_understood_of_a_starter_and_runs_nothing(cli, tmp_path):
    assert cli("scenarios", "starter", "--out", "mine.toml")[0] == 0
    written(tmp_path, "date,doses\n2021-01-09,1234")
    supply = "--set", 'supply={table={file="table.csv"}}'
    code, out, _ = cli("describe", "mine.toml", *supply)
    assert code == 0
    for part in "250,000", "doses from column 'doses'", "about 800,000 pairs", "2021-01-08":
        assert part in out
    assert json.loads(cli("describe", "mine.toml", *supply, "--json")[1])["days"] == 180
    assert sorted(path.name for path in tmp_path.iterdir()) == ["mine.toml", "table.csv"]


def test_describe_says_that_products_are_pooled(cli, tmp_path):
    written(tmp_path, "day,product,doses\n1,A,5\n2,B,7")
    out = cli("describe", "classroom", "--set", 'supply={table={file="table.csv"}}')[1]
    assert "A, B (column 'product') are pooled as one vaccine" in out
    assert "pooled" not in cli("describe", "classroom")[1]

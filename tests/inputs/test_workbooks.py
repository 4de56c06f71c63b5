"""Workbooks and graphs are read as their specifications say."""

import zipfile

import networkx as nx
import openpyxl
import pytest
from openpyxl.styles import PatternFill
from support import deliveries, town, written

import abm


def saved(tmp_path, rows, merged=(), formats=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for cell, form in (formats or {}).items():
        book.active[cell].number_format = form
        book.active[cell].fill = PatternFill("solid", fgColor="FFFF00")
    book.save(path := tmp_path / "book.xlsx")
    return path


def edited(path, *changes):
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    with zipfile.ZipFile(path, "w") as book:
        for name, text in parts.items():
            for old, new in changes:
                text = text.replace(old, new)
            book.writestr(name, text)
    return path


@pytest.mark.parametrize(
    ("value", "form"), [(0.009, "0.0%"), (0.9, '0.0"%"'), (0.9, r"0.0\ \%"), (0.009, "0.000")]
)
def test_a_share_is_what_the_sheet_shows(tmp_path, value, form):
    path = saved(
        tmp_path, [["name", "size", "tier", "ifr"], ["a", 900, 1, value]], (), {"D2": form}
    )
    found = town({"groups": {"table": {"file": path}}, "contacts": {"degree": 8}})
    assert found.groups["a"].fatality == pytest.approx(0.009)


def test_a_merged_label_holds_for_its_rows_and_a_merged_count_is_refused(tmp_path):
    rows = [
        ["year", "week", "of", "doses"],
        [2021, 1, "A", 5],
        [None, 2, None, 6],
        [None, 3, "B", 7],
    ]
    path = saved(tmp_path, rows, ["A2:A4", "C2:C3"], {"XFD3": "0"})
    assert deliveries(path, where={"of": "A"}) == {3: 5, 10: 6}
    with pytest.raises(abm.InputError, match=r"line 2, column 'doses'.* is merged"):
        deliveries(saved(tmp_path, rows, ["A2:A4", "D2:D3"]))


FORMULAS = [["day", "doses", "cost"], [0, 5, "=B2*2"], [1, "=B2+1", "=B3*2"]]
EMPTY = ("<f>B2+1</f><v></v>", "<f>B2+1</f><v />", "<f>B2+1</f><v/>")


@pytest.mark.parametrize("stored", ["", "0"])
def test_a_formula_that_was_never_worked_out_is_refused(tmp_path, stored):
    path = edited(saved(tmp_path, FORMULAS), *((e, f"<f>B2+1</f><v>{stored}</v>") for e in EMPTY))
    with pytest.raises(abm.InputError, match=r"line 3, column 'doses': is a formula"):
        deliveries(path)


def test_a_formula_needs_no_value_where_it_is_not_read(tmp_path):
    path = saved(tmp_path, [*FORMULAS, ["Total", "=SUM(B2:B3)"]])
    edited(path, *((empty, "<f>B2+1</f><v>6</v>") for empty in EMPTY))
    assert deliveries(path, total_rows="skip") == {0: 5, 1: 6}


GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="g" {nodes} attr.name="group" attr.type="string"><default>young</default></key>
<key id="w" {edges} attr.name="weight" attr.type="double"><default>4</default></key>
<graph edgedefault="undirected"><node id="a"><data key="g">old</data></node><node id="b"/>
<node id="c"/><edge source="a" target="b"><data key="w">2</data></edge><edge source="b" target="c"/>
</graph></graphml>"""
GEXF = """<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2"><graph>
<attributes class="node"><attribute id="0" title="group" type="string"><default>young</default>
</attribute></attributes><nodes><node id="a"><attvalues><attvalue for="0" value="old"/></attvalues>
</node><node id="b"/><node id="c"/></nodes><edges><edge source="a" target="b" weight="2"/>
<edge source="b" target="c" weight="4"/></edges></graph></gexf>"""
OWN = GRAPHML.format(nodes='for="node"', edges='for="edge"')


@pytest.mark.parametrize(
    "text", [OWN, GRAPHML.format(nodes='for="all"', edges=""), GEXF, nx.parse_graphml(OWN)]
)
def test_a_graph_takes_its_defaults(tmp_path, text):
    graph = written(tmp_path, text) if isinstance(text, str) else text
    changes = {"groups": {}, "contacts": {"graph": graph}, "transmission.reproduction": 0.1}
    network = town(changes).contacts.graph.network
    assert (network.groups, list(network.weights)) == (("old", "young", "young"), [2, 4])

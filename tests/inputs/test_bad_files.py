"""No bytes, and no change to a scenario, give a traceback. Too much is refused before it costs."""

import contextlib
import copy
import datetime
import gzip
import io
import tomllib
import tracemalloc
import zipfile

import networkx as nx
import openpyxl
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st
from support import CAMPAIGN, START, TOWN, deliveries, town, written

import abm
from abm import limits
from abm.questions.fit.observed import observe
from abm.questions.fit.streams import sources
from abm.scenario import shipped

pytestmark = pytest.mark.filterwarnings("ignore::abm.errors.InputWarning")


def observed(kind, path):
    scenario = town(CAMPAIGN | {"start": START})
    return observe(scenario, sources(scenario, {kind: path}, 14), None, None, "none")


def workbook():
    book = openpyxl.Workbook()
    for row in ["date", "doses"], [START, 5]:
        book.active.append(row)
    book.properties.created = datetime.datetime(2021, 1, 1)
    book.save(file := io.BytesIO())
    return file.getvalue()


def loading(keys):
    return lambda path: town({"start": START} | keys({"file": path}))


def graph(table):
    return {"groups": {}, "contacts": {"graph": table}, "transmission.reproduction": 0.1}


DOSES = b"date;at;doses\n2021-01-04;N;1.300\n2021-01-04;N;-20\n2021-01-14;S;5\n2021-02-04;N;7\n"
# Each reader, and good files for it.
READERS = {
    "deliveries": (
        loading(lambda table: {"supply": {"table": table}}),
        [DOSES, gzip.compress(DOSES, mtime=0), workbook(), DOSES.decode().encode("utf-16")],
    ),
    "wide": (
        loading(lambda table: {"supply": {"table": table | {"total_rows": "skip"}}}),
        [
            b"In thousands\nat,2021-W01,2021-W02,Total\nN,5,:,5\nS,<4,7.5,9\nUK,7,7.5,14\n",
            b"unit,geo\\time\t2021M01\t2021M02\nNR,A\t5 p\t:\nNR,B\t1\t2\n",
            b"by,date,end,doses\nw,44200,2021-01-10,5\nw,44207,2021-01-17,6\nm,44197,2021-01-31,11",
        ],
    ),
    "centres": (loading(lambda t: {"supply": {"table": t | {"centre": "at"}}}), [DOSES]),
    "capacity": (loading(lambda table: {"centres.weekly_capacity": table}), [DOSES]),
    "replay": (
        loading(lambda table: {"policies.actual.replay": table | {"cumulative": True}}),
        [b"week,first,second\n2020-W53,5,\n2021-W05,90,4\n"],
    ),
    "groups": (
        loading(lambda table: {"groups": {"table": table}}),
        [b"name,size,tier,willing,immune\nold,4000,1,80%,0\nyoung,16000,2,100%,0.1\n"],
    ),
    "ages": (
        loading(
            lambda t: {
                "population": t,
                "groups": {"old": {"ages": "60+"}, "young": {"ages": "0-59"}},
            }
        ),
        [
            b"age,people\n0-19,40\n20-59,60\n60+,25\n",
            b"sex,Y_LT60,Y_OPEN,UNK\nf,40,9,1\nm,41,8,0\n",
        ],
    ),
    "matrix": (
        loading(lambda table: {"contacts.matrix": table}),
        [
            b",old,young\nold,2,4\nyoung,1,7\n",
            b"from,to,n\nold,old,2\nold,young,4\nyoung,old,1\nyoung,young,7",
        ],
    ),
    "graph": (
        loading(graph),
        [
            b"source target weight\n1 2 3\n2 3 1\n1 3 0.5\n",
            "".join(nx.generate_graphml(nx.complete_graph(4))).encode(),
        ],
    ),
    "efficacy": (loading(lambda t: {"vaccine.first.infection": t}), [b"day,value\n0,0.5\n9,0.3\n"]),
    "reproduction": (
        loading(lambda table: {"transmission.reproduction": table}),
        [b"date,R\n2020-12-01,1.5\n2021-02-01,0.9\n"],
    ),
    "deaths": (
        lambda path: observed("deaths", path),
        [b"date,deaths\n2021-01-01,1\n2021-01-02,-1\n2021-01-05,4\n"],
    ),
    "admissions": (
        lambda path: observed("admissions", path),
        [b"date,group,admissions\n2021-01-01,old,1\n2021-01-02,young,-1\n2021-01-02,old,4\n"],
    ),
    "variants": (
        lambda path: observed("variants", path),
        [b"date,escape,total\n2021-01-01,1,10\n2021-01-08,0,0\n2021-01-15,7,9\n"],
    ),
    "seroprevalence": (
        lambda path: observed("seroprevalence", path),
        [b"date,age,share,samples\n2021-01-01,old,10%,100\n2021-02-01,young,12%,90\n"],
    ),
    "scenario": (abm.load, [TOWN.read_bytes()]),
}
PIECES = st.binary(max_size=3) | st.sampled_from(
    [
        *(bytes([byte]) for byte in b",;\t\n\"' -.%0179e#=["),
        b"1e999",
        b"9" * 30,
        b"NaN",
        b"Total",
        b"",
    ]
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("bad")


@contextlib.contextmanager
def at_most_a_message():
    message = ""
    try:
        yield
    except abm.InputError as error:
        message = str(error)
    assert message.isprintable()
    assert len(message) < 1000


@pytest.mark.parametrize("reader", READERS)
def test_the_files_are_good_before_they_are_damaged(folder, reader):
    read, samples = READERS[reader]
    assert all(read(written(folder, content)) for content in samples)


@pytest.mark.parametrize("reader", READERS)
@settings(max_examples=100)
@given(st.data())
@pytest.mark.long_after(3)
def test_no_bytes_give_a_traceback(folder, reader, data):
    read, samples = READERS[reader]
    content = data.draw(st.sampled_from(samples))
    edits = st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 2, 12, 10_000]), PIECES)
    for place, cut, piece in data.draw(st.lists(edits, min_size=1, max_size=4)):
        at = int(place * len(content))
        content = content[:at] + piece + content[at + cut :]
    with at_most_a_message():
        read(written(folder, content))


def places(value, key=()):
    inside = dict(enumerate(value)) if isinstance(value, list) else value
    for name, item in inside.items() if isinstance(inside, dict) else ():
        yield (*key, name)
        yield from places(item, (*key, name))


# England has few kinds of key that the others lack, and thousands of values.
SMALL = [name for name in shipped() if name != "england-campaign"]
SCENARIOS = [tomllib.loads(abm.load(name).to_toml()) for name in (TOWN, *SMALL)]
VALUES = st.sampled_from(
    [
        *(None, -1, 0, 1, 2, 3650, 2**62, 0.5, 1e-300, 1e300, float("nan"), float("inf"), True),
        *("", "old", "a\nb", START, datetime.time(1), [], [[]], [0], [[0, 0], [0, 1]], [{}], {}),
        *({"file": "nowhere"}, {"file": 1}, {"x": {}}, {"table": 1}),
    ]
)


@settings(max_examples=400)
@given(st.data())
def test_no_change_to_a_scenario_gives_a_traceback(folder, data):
    keys = copy.deepcopy(data.draw(st.sampled_from(SCENARIOS))) | {"agents": 2000}
    for _ in range(data.draw(st.integers(1, 2))):
        *parents, last = data.draw(st.sampled_from(list(places(keys))))
        table = keys
        for name in parents:
            table = table[name]
        table[last] = copy.deepcopy(data.draw(VALUES))
        if table[last] is None:
            del table[last]
    with at_most_a_message():
        scenario = abm.load(written(folder, tomli_w.dumps(keys)))
        if (scenario.agents or 1e6) < 1e4:
            result = abm.compare(scenario, scenario.compare[-1:], replicates=1, workers=1)
            assert result.runs.value.notna().all()


def zipped(size):
    with (
        zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed,
        packed.open("table.csv", "w") as member,
    ):
        for _ in range(size // 10**6 + 1):
            member.write(bytes(10**6))
    return file.getvalue()


TOO_MUCH = {
    "500 MB": (deliveries, lambda: gzip.compress(bytes(10**6)) * 501),
    "limit of 500": (deliveries, lambda: zipped(limits.FILE_BYTES)),
    "20,000,000 rows": (deliveries, lambda: b"day,doses" + b"\n" * (limits.ROWS + 1)),
    "1,000 columns": (deliveries, lambda: b"1," * 2000 + b"\n"),
    "100,000 characters": (deliveries, lambda: b"x" * 10**7),
    "200 groups": (
        READERS["groups"][0],
        lambda: "name,size\n" + "".join(f"g{i},9\n" for i in range(5000)),
    ),
    "XML entities": (
        READERS["graph"][0],
        lambda: '<?xml version="1.0"?><!DOCTYPE x [<!ENTITY a "aa">]><graphml>&a;</graphml>',
    ),
    "20 deep": (abm.load, lambda: "a = " + "[" * 10**5),
    "nested": (abm.load, lambda: "a" + ".a" * 10**5 + " = 1"),
    "20 MB": (abm.load, lambda: bytes(limits.SCENARIO_BYTES + 1)),
    "days.*3,?650": (abm.load, lambda: TOWN.read_text().replace("days = 100\n", "days = 3651\n")),
    "agents.*at most": (abm.load, lambda: f"agents = {limits.AGENTS + 1}\n{TOWN.read_text()}"),
}


@pytest.mark.parametrize("message", TOO_MUCH)
def test_what_is_beyond_a_limit_is_refused_in_little_memory(tmp_path, message):
    read, make = TOO_MUCH[message]
    path = written(tmp_path, make())
    tracemalloc.start()
    try:
        with pytest.raises(abm.InputError, match=message):
            read(path)
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


def test_a_message_holds_no_control_character(tmp_path):
    with pytest.raises(abm.InputError, match=r"line 2: '\\t' expected after"):
        deliveries(written(tmp_path, 'day\tdoses\n"1"x\t5'))

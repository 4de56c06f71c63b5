"""Our own parsers give the right value or none, whatever the text."""

import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import town

import abm
from abm.inputs.bands import OLDEST, band
from abm.inputs.numbers import is_number
from abm.inputs.periods import MONTH, WEEK, period
from abm.inputs.spellings import skeleton
from abm.typed import typed_number

PIECES = [
    *"0129-+<>[(]),./_ %:WYQMAe\u00b2\u0663\uff11\u2013\n",
    "2021",
    "Inf",
    "to",
    "over",
    "May",
]


@settings(max_examples=2000)
@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=7).map("".join))
def test_no_text_breaks_a_parser(text):
    ages, found = band(text), period(text, bare=WEEK)
    assert ages is None or 0 <= ages.start < ages.stop <= OLDEST
    assert not found.start or 1899 <= datetime.date.fromordinal(found.start).year <= 2200
    assert isinstance(skeleton(text), str)
    assert typed_number(text) is text or is_number(text)


@given(st.dates(datetime.date(2000, 1, 1), datetime.date(2039, 12, 31)))
def test_a_period_is_that_of_the_standard_library(day):
    monday, first = day.toordinal() - day.weekday(), day.replace(day=1).toordinal()
    for form in "%G-W%V", "%G%V", "%V/%G", "Week %V, %G":
        assert period(f"{day:{form}}", bare=WEEK) == (monday, WEEK)
    for form in "%Y-%m", "%YM%m", "%B %Y", "%Y-%b", "%m/%Y":
        assert period(f"{day:{form}}", bare=MONTH) == (first, MONTH)
    serial = (day - datetime.date(1899, 12, 30)).days
    assert period(str(serial), bare=WEEK).start == day.toordinal()


@pytest.mark.parametrize(
    "label", ["", "older", "999", "5.5", "-1", "9-5", "A1", "6 months", "1 2 3"]
)
def test_what_is_no_band_of_age(label):
    assert band(label) is None


@pytest.mark.parametrize(("a", "b"), [("5-9", "59"), ("60+", "60"), ("<5", "5"), ("-1", "1")])
def test_different_numbers_are_no_respellings(a, b):
    assert skeleton(a) != skeleton(b)


def test_a_scenario_takes_numbers_as_people_type_them():
    typed = {"groups.old.willing": "57%", "agents": "10,000", "groups.old.size": "4,000"}
    plain = {"groups.old.willing": 0.57, "agents": 10_000, "groups.old.size": 4000}
    assert town(typed) == town(plain)
    for key, text in ("agents", "10,00"), ("agents", "1.000"), ("groups.old.willing", "0,570"):
        with pytest.raises(abm.InputError, match="wrong kind"):
            town({key: text})


@pytest.mark.parametrize("text", ["1e5", "100,000", "100_000", "100000.0"])
def test_a_flag_takes_numbers_as_people_type_them(cli, text):
    assert "as 100,000 agents" in cli("describe", "--agents", text)[1]


@pytest.mark.parametrize("text", ["1.5", "1,5", "nan", "inf", "many"])
def test_a_flag_for_a_whole_number_takes_no_other(cli, text):
    code, _, err = cli("describe", "--agents", text)
    assert (code, "Give a whole number" in err) == (2, True)


def test_a_sweep_takes_per_cent(cli, no_pictures):
    tables = [
        cli("sweep", "classroom", "--engine", "meanfield", "--vary", f"groups.older.willing={v}")[1]
        for v in ("0.5,0.6", "50%,60%", "50%:60%:2")
    ]
    assert "0.6" in tables[0] == tables[1] == tables[2]

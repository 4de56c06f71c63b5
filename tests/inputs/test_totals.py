"""No total counts twice, and a clean table that only looks as if it had one stays quiet."""

import contextlib
import datetime
import warnings

import numpy as np
import pytest
from support import START, deaths, deliveries, people, written

import abm

WEEKS = [START + datetime.timedelta(3 + 7 * week) for week in range(12)]
DEATHS = [4, 6, 9, 11, 15, 19, 24, 27, 26, 23, 20, 17]


def by_region(counts, names=None):
    names = names or [f"{chr(122 - i)}{i}land" for i in range(len(counts[0]))]
    rows = (
        f"{7 * week},{name},{count:.0f}"
        for week, row in enumerate(counts)
        for name, count in zip(names, row, strict=True)
    )
    return "\n".join(["day,region,doses", *rows])


def assert_settled(read, path, named, expected):
    with pytest.raises(abm.InputError, match=f"{named}.*total_rows"):
        read(path)
    assert sum(read(path, total_rows="skip").values()) == pytest.approx(expected)


def uneven(rng, weeks, regions):
    return rng.poisson(rng.lognormal(7, 0.5, (weeks, regions)) * rng.lognormal(0, 0.8, regions))


def summed(counts):
    return counts.sum(axis=1, keepdims=True)


@pytest.mark.filterwarnings("ignore:.*the rows that are kept")  # beside a total of only a part
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    "shape",
    [
        lambda a, b: [summed(a) + summed(b), a, b],
        lambda a, b: [a, b, 1.02 * (summed(a) + summed(b))],  # with doses of no known place
        lambda a, b: [summed(a) + summed(b), summed(a), a, summed(b), b],
        lambda a, b: [a, summed(a), b, summed(b), summed(a) + summed(b)],
        lambda a, b: [a[:, :2], b, summed(a), a[:, 2:]],  # of a part, and far from its rows
    ],
)
def test_totals_under_any_name_are_found_by_arithmetic(tmp_path, shape, seed):
    rng = np.random.default_rng(seed)
    a, b = uneven(rng, 12, 4), uneven(rng, 12, 3)
    path = written(tmp_path, by_region(np.hstack(shape(a, b))))
    assert_settled(deliveries, path, "land", a.sum() + b.sum())


@pytest.mark.parametrize(
    ("shares", "names", "expected"),
    [
        ([70, 100, 25, 30, 45], "GB UK WLS NIR ENG", 100),
        ([90, 50, 20, 20, 10, 40, 20, 10, 10], "a b c d e f g h i", 90),
        ([411, 123, 288, 97, 97, 56, 34, 22], "X1 X11 X12 X2 X21 X3 X31 X32", 564),
    ],
)
def test_totals_nest_even_if_the_shares_never_change(tmp_path, shares, names, expected):
    path = written(tmp_path, by_region(np.outer([10, 20, 30], shares), names.split()))
    assert_settled(deliveries, path, "look like totals", 60 * expected)


def test_levels_that_cannot_be_told_apart_are_not_skipped_in_part(tmp_path):
    rng = np.random.default_rng(1)
    countries = uneven(rng, 5, 40)
    groups = [summed(countries[:, rng.permutation(40) < 20]) for _ in range(2)]
    world = summed(countries)
    counts = np.hstack([countries, *groups, *(world - own for own in groups), world])
    path = written(tmp_path, by_region(counts[:, rng.permutation(45)]))
    with pytest.raises(abm.InputError, match=r"several times over.*`where`"):
        deliveries(path, total_rows="skip")


@pytest.mark.parametrize(
    "shares",
    [
        [1, 1],
        [1, 1, 1],
        [4, 3, 2, 1],
        [1, 2, 3, 4, 5, 6],
        [4, 2, 2, 1, 1],
        [25, 20, 20, 15, 10, 10],
    ],
)
def test_a_plan_with_round_shares_is_quiet(tmp_path, shares):
    counts = np.outer([100, 300, 200, 12_340], shares)
    assert sum(deliveries(written(tmp_path, by_region(counts))).values()) == counts.sum()


def test_a_region_with_half_of_all_doses_but_not_of_each_week_is_quiet(tmp_path):
    counts = [[500, 100, 200], [100, 300, 200], [600, 150, 250]]
    assert sum(deliveries(written(tmp_path, by_region(counts))).values()) == 2400


def test_the_parts_of_a_total_are_not_searched_again(tmp_path):
    for name in "Total", "UK":
        text = by_region(np.outer([10, 30], [10, 5, 3, 2]), [name, "a", "b", "c"])
        assert sum(deliveries(written(tmp_path, text), total_rows="skip").values()) == 400


def test_clean_tables_are_hardly_ever_queried(tmp_path):
    rng, quiet = np.random.default_rng(2), 0
    for weeks, regions in rng.integers([1, 3], [15, 20], (100, 2)):
        path = written(tmp_path, by_region(uneven(rng, weeks, regions)))
        with contextlib.suppress(abm.InputError, abm.InputWarning):
            quiet += bool(deliveries(path, cumulative=False))
    assert quiet >= 99


def test_a_total_stays_where_it_has_no_parts(tmp_path):
    text = "day,region,doses\n0,PL,7\n1,PL,11\n1,a,5\n1,b,6\n2,PL,9\n2,a,1\n2,b,8"
    assert deliveries(written(tmp_path, text), total_rows="skip") == {0: 7, 1: 11, 2: 9}


def test_a_total_that_is_far_more_than_its_parts_is_not_skipped_in_silence(tmp_path):
    with pytest.warns(abm.InputWarning, match="comes to 100, and the rows that are kept to 11"):
        deliveries(written(tmp_path, "day,at,doses\n1,a,5\n1,b,6\n1,Razem,100"), total_rows="skip")


def test_a_second_breakdown_of_the_same_doses_is_a_total(tmp_path):
    rows = ["sex,f,60", "sex,m,41", "job,care,20", "job,school,33", "job,shop,30", "job,none,18"]
    text = "\n".join(["day,by,value,doses", *(f"{day},{row}" for day in (0, 1) for row in rows)])
    assert_settled(deliveries, written(tmp_path, text), "'sex'", 202)


def test_codes_for_all_ages_and_both_sexes(tmp_path):
    counts = {(1, "0-39"): 310, (1, "40+"): 205, (2, "0-39"): 290, (2, "40+"): 240}
    counts |= {(9, age): counts[1, age] + counts[2, age] for age in ("0-39", "40+")}
    counts |= {(sex, "-1"): counts[sex, "0-39"] + counts[sex, "40+"] for sex in (1, 2, 9)}
    text = "\n".join(["kjonn,age,people", *(f"{s},{a},{n}" for (s, a), n in counts.items())])
    assert_settled(people, written(tmp_path, text), "'-1', and '9' in column 'kjonn'", 1045)


def test_wide_bands_among_narrow_ones(tmp_path):
    text = "age,people\n0-14,10\n15-39,30\n40-64,35\n15-64,65\n65-79,9\n80+,4\n65+,13"
    assert_settled(people, written(tmp_path, text), r"'15-64' and '65\+'", 88)


def test_the_oldest_may_have_half_of_all_deaths(tmp_path):
    rows = (f"{d},0-59,{n}\n{d},60-79,{2 * n}\n{d},80+,{3 * n}" for d, n in enumerate(DEATHS))
    path = written(tmp_path, "\n".join(["day,age,deaths", *rows]))
    assert sum(deaths(path).values()) == 6 * sum(DEATHS)


MONTHS = {m: sum(n for d, n in zip(WEEKS, DEATHS, strict=True) if d.month == m) for m in (1, 2, 3)}
LONGER = {
    "'2021-01'": ("date,deaths", "{day},{n}", "2021-0{month},{n}"),
    "'b'": ("okres,date,do,deaths", "a,{day},{end},{n}", "b,2021-0{month}-01,2021-0{month}-28,{n}"),
    "'Monat'": ("Art,date,deaths", "Woche,{day},{n}", "Monat,2021-0{month}-01,{n}"),
    "''": ("month,date,deaths", ",{day},{n}", "{month},,{n}"),
}


@pytest.mark.parametrize("named", LONGER)
def test_months_among_weeks(tmp_path, named):
    header, week, month = LONGER[named]
    rows = [
        week.format(day=day, end=day + datetime.timedelta(6), n=n)
        for day, n in zip(WEEKS, DEATHS, strict=True)
    ]
    rows += [month.format(month=number, n=n) for number, n in MONTHS.items()]
    assert_settled(deaths, written(tmp_path, "\n".join([header, *rows])), named, sum(DEATHS))


def test_dates_of_expiry_and_products_that_come_less_often_are_quiet(tmp_path):
    rows = [f"{day},A,{day + datetime.timedelta(30)},1000" for day in WEEKS]
    rows += [f"{day},B,{day + datetime.timedelta(180)},4000" for day in WEEKS[::4]]
    path = written(tmp_path, "\n".join(["date,product,expiry,doses", *rows]))
    assert sum(deliveries(path).values()) == 24_000


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("day,doses\n0,5\n1,9\n2,4\n3,7\n1,9\n2,4\n3,7\n4,2", "line 6.* repeat those from line 3"),
        ("day,indicator,doses\n0,sent,5\n0,used,3", "'sent' and 'used'.* different things"),
    ],
)
def test_other_ways_to_count_twice_are_queried(tmp_path, text, said):
    path = written(tmp_path, text)
    with pytest.warns(abm.InputWarning, match=said):
        deliveries(path)
    with warnings.catch_warnings(action="error"):
        deliveries(path, total_rows="keep")


@pytest.mark.filterwarnings("ignore:.*no count")
@pytest.mark.parametrize(
    ("old", "new"), [("0,UK,100", "0,uk.,100"), ("0,UK,100", "0,UK,NA"), ("0,UK,100", "0,UK,1000")]
)
def test_one_faulty_cell_does_not_hide_a_total(tmp_path, old, new):
    text = by_region(np.outer([1, 2, 3, 4], [100, 55, 30, 15]), ["UK", "a", "b", "c"])
    assert_settled(deliveries, written(tmp_path, text.replace(old, new)), "'(UK|uk.)'", 1000)


def test_a_country_that_gives_only_its_total_keeps_it(tmp_path):
    counts = uneven(np.random.default_rng(4), 12, 2)
    rows = (
        f"{d},DE,T,{m + f}\n{d},DE,m,{m}\n{d},DE,f,{f}\n{d},LU,T,30"
        for d, (m, f) in enumerate(counts)
    )
    path = written(tmp_path, "\n".join(["day,geo,sex,deaths", *rows]))
    assert_settled(deaths, path, "'T'", counts.sum() + 360)


def test_a_label_that_only_hints_at_a_total_needs_the_arithmetic_too(tmp_path):
    text = "day,of,doses\n3,A,117\n9,B,240\n30,Total January,357\n31,A,468\n58,Total February,468"
    assert_settled(deliveries, written(tmp_path, text), "'Total January'", 825)
    text = by_region([[50, 61], [70, 52], [66, 70]], ["Total Health", "All Saints"])
    assert sum(deliveries(written(tmp_path, text)).values()) == 369


def test_a_world_above_continents_and_unions_is_found_among_many_countries(tmp_path):
    countries = uneven(np.random.default_rng(3), 60, 120)
    continents = [summed(countries[:, i::5]) for i in range(5)]
    counts = np.hstack([countries, summed(countries[:, :40]), *continents, summed(countries)])
    path = written(tmp_path, by_region(counts[:, ::-1], [f"n{i}x" for i in range(127)]))
    with pytest.raises(abm.InputError, match="'n0x'"):
        deliveries(path)


@pytest.mark.parametrize(
    ("column", "labels", "said"),
    [
        ("as of", ["2021-04-01", "2021-04-08"], "editions of one table"),
        ("status", ["Confirmed", "Deceased"], "different things"),
        ("variant", ["Medium", "High"], "versions of one count"),
        ("alder", ["0-17", "15-24"], "'0-17' and '15-24' overlap"),
    ],
)
def test_labels_that_cannot_be_added_up_are_queried(tmp_path, column, labels, said):
    rows = [f"{d},{label},{n + i}" for d, n in enumerate(DEATHS) for i, label in enumerate(labels)]
    with pytest.warns(abm.InputWarning, match=said):
        deaths(written(tmp_path, "\n".join([f"day,{column},deaths", *rows])))


def test_a_population_of_two_years_is_refused_under_any_header(tmp_path):
    text = "age,REF,people\n0-59,2020,5\n60+,2020,3\n0-59,2021,6\n60+,2021,4"
    with pytest.raises(abm.InputError, match="'REF': '2021' is a second year"):
        people(written(tmp_path, text))


def test_a_population_may_give_its_year_under_two_headers(tmp_path):
    rows = "0-59,2020,2020,5\n60+,2020,2020,3\n0-59,2021,2021,6\n60+,2021,2021,4"
    path = written(tmp_path, f"age,Jahr,year,people\n{rows}")
    with pytest.raises(abm.InputError, match="'2021' is a second year"):
        people(path)
    assert people(path, where={"year": 2021}) == pytest.approx({0: 6, 60: 4})


@pytest.mark.parametrize(
    ("header", "keys"), [("age,Geburtsjahr", {}), ("year,born", {"age": "year"})]
)
def test_years_of_birth_or_of_age_are_no_second_year(tmp_path, header, keys):
    path = written(tmp_path, f"{header},people\n0,2021,5\n1,2020,6\n2,2019,8")
    assert people(path, **keys) == {0: 5, 1: 6, 2: 8}

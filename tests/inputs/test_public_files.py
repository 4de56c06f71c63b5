"""Files as ministries and surveys publish them, against figures counted apart from the reader."""

import datetime

import numpy as np
import pandas as pd
import pytest
from support import figure, public_file

import abm
from abm.scenario.mixing import stated_contacts

pytestmark = pytest.mark.filterwarnings("ignore::abm.errors.InputWarning")


def supplied(name, **keys):
    changes = {"supply": {"table": {"file": public_file(name), **keys}}}
    return abm.load("germany-2021", changes)


@pytest.mark.parametrize(("engine", "rounding"), [("meanfield", 0), ("agents", 81.25)])
def test_germanys_deliveries_reach_the_ledger(engine, rounding):
    scenario = supplied(
        "de_germany_deliveries_timeseries_v2.tsv",
        doses="dosen",
        where={"impfstoff": ["comirnaty", "moderna"]},
    )
    totals = abm.compare(scenario, ["standard"], engine=engine, replicates=1).ledger.delivered
    assert list(totals[[0, 167]]) == pytest.approx([1_326_000, 57_322_775], abs=rounding)


@pytest.mark.parametrize(
    ("name", "column", "total"),
    [
        ("it_consegne-vaccini_2021-07-01.csv", "numero_dosi", 58_886_369),
        ("fr_flux-tot-nat.csv", "nb_doses", 262_651_670),
    ],
)
def test_italys_and_frances_deliveries_need_only_their_column(name, column, total):
    with pytest.raises(abm.InputError, match=f"'{column}'.* could each be `doses`"):
        supplied(name)
    assert sum(row.doses for row in supplied(name, doses=column).supply.deliveries) == total


def test_italys_regions_become_centres():
    name = "it_consegne-vaccini_2021-07-01.csv"
    centres = supplied(name, doses="numero_dosi", centre="area").centres.named
    totals = {name: sum(row.doses for row in site.deliveries) for name, site in centres.items()}
    assert totals == pd.read_csv(public_file(name)).groupby("area").numero_dosi.sum().to_dict()


def test_the_united_kingdoms_doses_are_replayed():
    name = "owid_United_Kingdom.csv"
    last = pd.read_csv(public_file(name)).iloc[-1]
    scenario = supplied(name, doses="total_vaccinations", cumulative=True).replace(
        {
            "start": (start := datetime.date(2020, 12, 1)),
            "days": (datetime.date.fromisoformat(last.date) - start).days + 8,
            "centres": {},
            "policies.actual.replay": {"file": public_file(name), "cumulative": True},
        }
    )
    result = abm.compare(scenario, ["actual"], engine="meanfield", replicates=1)
    assert result.ledger.delivered.iloc[-1] == last.total_vaccinations
    assert figure(result, "first_doses") == pytest.approx(last.people_vaccinated)
    assert figure(result, "second_doses") == pytest.approx(last.people_fully_vaccinated)


def test_germanys_ages_and_contacts_are_regrouped():
    ages, matrix = map(public_file, ("de_epydemix_age_distribution.csv", "de_prem2021_all.csv"))
    changes = {
        "population": {"file": ages},
        "groups": {"older": {"ages": "60+"}, "younger": {"ages": "0-59"}},
        "contacts": {"matrix": {"file": matrix, "band_years": 5}},
    }
    scenario = abm.load("starter", changes)
    assert scenario.population == 84_695_563
    people = np.add.reduceat(pd.read_csv(ages).value.to_numpy(), np.arange(0, 80, 5))
    with_older = np.loadtxt(matrix, delimiter=",")[:12, 12:].sum(axis=1)
    expected = np.average(with_older, weights=people[:12])
    assert stated_contacts(scenario)[1, 0] == pytest.approx(expected)


def test_a_workplaces_timed_contacts_become_a_weighted_network():
    graph = {
        "file": public_file("workplace_InVS_tij.dat.zip"),
        "people": public_file("workplace_InVS_metadata.txt"),
    }
    scenario = abm.load("classroom", {"groups": {}, "contacts": {"graph": graph}})
    network = scenario.contacts.graph.network
    assert (scenario.population, len(network.weights), network.weights.sum()) == (92, 755, 9827)
    assert abm.Model(scenario).contacts.to_networkx().number_of_edges() == 755


def test_grasslys_two_files_load_as_they_are():
    supply = {"file": public_file("grassly_supply.csv")}
    changes = {
        "groups": {"table": {"file": public_file("grassly_risk_groups.csv")}},
        "supply": {"table": supply},
        "centres.weekly_capacity": supply,
    }
    read, typed = (
        abm.compare(abm.load("five-groups", keys), engine="direct") for keys in (changes, {})
    )
    assert len(read.scenario.groups) == 5
    assert read.ledger.delivered.iloc[-1] == 1_200_000
    assert list(read.summary["mean"]) == pytest.approx(list(typed.summary["mean"]))


def test_germanys_deaths_of_2020_are_fitted_within_five_percent():
    table = {"file": public_file("rki_Todesfaelle_Deutschland.csv"), "deaths": "Todesfaelle_neu"}
    result = abm.fit("germany-2021", table, until="2021-01-01", start="2021-01-01", samples=0)
    assert result.observed.deaths.sum() == 33_624
    assert result.weekly.fitted.sum() == pytest.approx(33_624, rel=0.05)
    assert result.fitted.start == datetime.date(2021, 1, 1)

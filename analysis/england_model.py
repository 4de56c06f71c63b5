"""England from its public files: the scenario, the tables that are fitted, and the priors."""

import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import abm

START, DAYS = pd.Timestamp("2020-12-08"), 280  # of the campaign
BREAKS = list(pd.date_range("2020-10-29", "2021-08-19", freq="14D"))  # of R(t)
GROUPS = [*(f"age_{age}_{age + 9}" for age in range(0, 80, 10)), "age_80_plus"]
FILES = [
    "england_daily_outcomes.csv",
    "england_doses_by_day_product_age.csv",
    "owid_england_2021-08-04_to_09-13.csv",
    "population.csv",
    "risks_by_age.csv",
    "uk_prem2021_all.csv",
    "vaccine_efficacy_alpha.csv",
    "vaccine_efficacy_delta.csv",
]
VACCINES = {"pfizer": "PF", "astrazeneca": "AZ"}  # with their labels in the tables of efficacy
PRODUCTS = {"Pfizer": "pfizer", "Moderna": "pfizer", "AZ": "astrazeneca"}
EFFECTS = {
    "infection": "infection",
    "admission": "severe_disease",
    "death": "death",
    "transmission": "transmission",
}
ONSET_DAYS = {"first": 21, "second": 7}
IMMUNE = 0.07  # on 1 October 2020; blood donors had 6 to 9%
DONORS = {"date": ["2021-03-15"], "age": ["20-69"], "share": [0.165], "samples": [4000]}
# In percent, in the order of EFFECTS: one dose, and two (Keeling et al. 2023)
KEELING = {
    ("alpha", "AZ"): ((63, 80, 80, 45), (78, 90, 95, 45)),
    ("alpha", "PF"): ((63, 80, 80, 45), (80, 93, 97, 45)),
    ("delta", "AZ"): ((45, 80, 80, 30), (70, 95, 98, 30)),
    ("delta", "PF"): ((55, 80, 80, 30), (85, 99, 98, 30)),
}


def lognormal(low: float, high: float) -> dict[str, Any]:
    return {"distribution": "lognormal", "low": low, "high": high}


def priors(scenario: abm.Scenario) -> dict[str, Any]:
    """Each is wide, around a value that is stated beforehand."""
    found = {
        "variants.delta.transmissibility": lognormal(1, 2.5),
        "variants.delta.introduced.people": lognormal(100, 100_000),
        "groups.*.fatality": lognormal(0.4, 2),
    }
    for name, group in scenario.groups.items():
        factor = min(4, 0.5 / group.admission)  # with Delta's severity, a risk must stay below 1
        found[f"groups.{name}.admission"] = lognormal(
            group.admission / factor, group.admission * factor
        )
        if name != "age_30_39":  # only ratios matter, so one group stays at 1
            found[f"groups.{name}.susceptibility"] = lognormal(0.25, 4)
    return found


def scenario(folder: Path) -> abm.Scenario:
    """From 1 October 2020, before the fit."""
    ages = pd.read_csv(folder / "population.csv").set_index("age")["england"]
    risks = pd.read_csv(folder / "risks_by_age.csv").set_index(ages.index)
    weekly, sizes = weekly_doses(folder), ages.groupby(group_of).sum()
    willing = weekly.groupby("group").first_doses.sum().reindex(GROUPS, fill_value=0) / sizes
    groups = {
        name: {
            key: round((risks[key] * ages).groupby(group_of).sum()[name] / sizes[name], 7)
            for key in ("admission", "fatality")
        }
        | {"tier": len(GROUPS) - place, "willing": min(round(willing[name] + 0.01, 3), 1)}
        | {"initial": {"immune": IMMUNE}}
        for place, name in enumerate(GROUPS)
    }
    replay = [
        {"groups": [group], "vaccine": vaccine, "day": START, "step_days": 7}
        | rows[["first_doses", "second_doses"]].to_dict("list")
        for (group, vaccine), rows in weekly.groupby(["group", "vaccine"])
    ]
    given = weekly.groupby(["vaccine", "week"])[["first_doses", "second_doses"]].sum().sum(axis=1)
    deliveries = [
        {"day": START + pd.Timedelta(weeks=week), "days": 7, "doses": doses, "vaccine": vaccine}
        for (vaccine, week), doses in given[given > 0].items()
    ]
    with tempfile.TemporaryDirectory() as scratch:
        bands = [*(f"{age}-{age + 4}" for age in ages.index[:-1]), "80+"]
        population = Path(scratch, "population.csv")
        pd.DataFrame({"age": bands, "people": ages}).to_csv(population, index=False)
        changes = {
            "population": {"file": population},
            "groups": groups,
            "contacts.matrix": {"file": folder / "uk_prem2021_all.csv", "band_years": 5},
            "vaccines": vaccines(imai(folder), 24 * 7),
            "supply.deliveries": deliveries,
            "policies.as_given.replay": replay,
        }
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "contacts.matrix is not reciprocal")
            found = abm.load(Path(__file__).with_name("england.toml"), changes)
    # As the engines would, but once and for all: contacts in the two directions are averaged.
    contacts = pd.DataFrame(found.contacts.model_dump()["matrix"]).T.mul(sizes, axis=0)
    matrix = ((contacts + contacts.T) / 2).div(sizes, axis=0).round(4)
    return found.replace({"contacts.matrix": matrix})


def group_of(age: int) -> str:
    return GROUPS[min(age // 10, len(GROUPS) - 1)]


def weekly_doses(folder: Path) -> pd.DataFrame:
    """By group, vaccine and week of the campaign. The few doses without a product are left out."""
    doses = pd.read_csv(folder / "england_doses_by_day_product_age.csv", parse_dates=["date"])
    doses = doses.assign(
        group=doses.age_band_min.map(group_of), vaccine=doses.vaccine.map(PRODUCTS)
    ).pivot_table(["first_dose", "second_dose"], "date", ["group", "vaccine"], "sum", fill_value=0)
    # The last weeks have only totals. First doses go on as in the fortnight before, and second
    # doses follow the first doses of the ten weeks before.
    totals = pd.read_csv(
        folder / "owid_england_2021-08-04_to_09-13.csv", index_col=0, parse_dates=True
    )
    later = totals.resample("D").interpolate().diff().dropna()
    mixes = (doses.first_dose[-days:].sum() for days in (14, 70))
    daily = {
        name: pd.concat(
            [
                doses[column],
                pd.DataFrame(np.outer(later[total], mix / mix.sum()), later.index, mix.index),
            ]
        )
        for name, column, total, mix in zip(
            ("first_doses", "second_doses"),
            ("first_dose", "second_dose"),
            later,
            mixes,
            strict=True,
        )
    }
    weeks = {
        name: table.groupby(((table.index - START).days // 7).rename("week")).sum().unstack()
        for name, table in daily.items()
    }
    return pd.DataFrame(weeks).round().astype(int).reset_index()


def imai(folder: Path) -> dict[tuple[str, str], np.ndarray]:
    """By variant and vaccine: [one dose, two doses or waned, effect]."""
    found = {}
    for variant in "alpha", "delta":
        table = pd.read_csv(folder / f"vaccine_efficacy_{variant}.csv")
        for label, rows in table.groupby("vaccine"):
            values = rows.pivot_table("central", "dose", "type")
            found[variant, label] = values.loc[["1", "2", "waned"], [*EFFECTS.values()]].to_numpy()
    return found


def keeling() -> dict[tuple[str, str], np.ndarray]:
    """The same. Two doses wane towards one."""
    return {key: np.array([one, two, one]) / 100 for key, (one, two) in KEELING.items()}


def vaccines(table: dict[tuple[str, str], np.ndarray], waning_days: float | None) -> dict[str, Any]:
    """Second doses wane exponentially, with this mean.

    No dose lowers protection, so a first dose that never waned would stop the second from waning
    below it. It therefore falls too, once a second dose at three weeks would be below it.
    """
    ages = np.array([0, 21, 49, 84, 126, 168, 224, 280])  # days since a second dose took effect

    def doses(values: np.ndarray) -> dict[str, dict[str, Any]]:
        found: dict[str, dict[str, Any]] = {"first": {}, "second": {}}
        for effect, (one, two, waned) in zip(EFFECTS, values.T, strict=True):
            second = waned + (two - waned) * np.exp(-ages / (waning_days or np.inf))
            found["first"][effect] = _curve(ages + 28, np.minimum(one, second))
            found["second"][effect] = _curve(ages + 7, second)
        return found

    return {
        name: {
            dose: {"onset_days": ONSET_DAYS[dose]} | own
            for dose, own in doses(table["alpha", label]).items()
        }
        | {"against": {"delta": doses(table["delta", label])}}
        for name, label in VACCINES.items()
    }


def _curve(days: np.ndarray, values: np.ndarray) -> Any:
    values = values.round(3).tolist()
    return values[0] if len(set(values)) == 1 else list(zip(days.tolist(), values, strict=True))


def seen(folder: Path) -> pd.DataFrame:
    """By date."""
    table = pd.read_csv(folder / "england_daily_outcomes.csv", index_col=0, parse_dates=True)
    return table.assign(
        admissions=table.phe_admissions,
        deaths=table.filter(like="ons_death_").sum(axis=1).astype(int),
        beds=table.phe_patients,
    )


def tables(folder: Path) -> dict[str, Any]:
    """As `abm.fit` takes them. Beds are left out, to test the fit on."""
    table = seen(folder)
    by_age = table.filter(like="admissions_").dropna().astype(int).set_axis(GROUPS, axis=1)
    typed = table.loc["2021-04-01":"2021-07-31", ["n_symp_alpha_variant", "n_symp_delta_variant"]]
    return {
        "admissions": [
            table[["admissions"]],
            {
                "file": by_age.melt(var_name="group", value_name="admissions", ignore_index=False),
                "reported": (0.5, 1),
            },
        ],
        "deaths": {"file": table[["deaths"]], "delay_days": 0},
        "variants": {"file": typed, "positive": "n_symp_delta_variant", "samples": list(typed)},
        "seroprevalence": pd.DataFrame(DONORS),
    }

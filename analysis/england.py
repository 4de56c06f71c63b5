"""What did England's delay of second doses save? python analysis/england.py FOLDER"""

import argparse
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import england_model as model
import england_output as output
import pandas as pd

import abm

SAMPLES = 40
PAIR = ["as_given", "three_weeks"]
INTERVALS = [21, 35, 49, 63, 77, 91, 105, 119]
DROPOUT = {"adherence.dropout": [[21, 0], [84, 0.1]]}  # assumed


def fit(scenario: abm.Scenario, folder: Path, free: dict[str, Any], samples: int = 0) -> abm.Result:
    keys = {"policy": "as_given", "start": model.START, "breaks": model.BREAKS, "samples": samples}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "immunity: in fitted.toml")  # it does not wane here
        return abm.fit(scenario, **model.tables(folder), free=free, **keys)


def campaign(result: abm.Result) -> abm.Scenario:
    return result.fitted.replace({"days": model.DAYS, "title": result.scenario.title})


def as_fitted(result: abm.Result) -> abm.Scenario:
    """From October, with the estimates as its stated values, from which a refit is quick."""
    rows, groups = result.summary, result.fitted.groups
    steps = rows.query("quantity == 'reproduction'")[["day", "value"]].to_numpy().tolist()
    single = rows[rows.quantity.str.startswith(("variants.", "groups.age"))]
    changes = dict(zip(single.quantity, single.value, strict=True))
    changes |= {f"groups.{name}.fatality": group.fatality for name, group in groups.items()}
    return result.scenario.replace(changes | {"transmission.reproduction": steps})


def other_assumptions(main: abm.Result, folder: Path) -> Iterator[tuple[str, abm.Result]]:
    """R(t), Delta and the levels of risk are fitted anew for each. The pattern by age stays."""
    base = as_fitted(main)
    priors = {k: v for k, v in model.priors(main.scenario).items() if k.startswith("variants")}
    priors |= {f"groups.*.{risk}": model.lognormal(0.7, 1.4) for risk in ("admission", "fatality")}
    yield "As above", abm.compare(campaign(main).replace({"samples": None}), engine="meanfield")
    for name, (changes, free) in {
        "Keeling's efficacies": ({"vaccines": model.vaccines(model.keeling(), 420)}, {}),
        "No waning": ({"vaccines": model.vaccines(model.imai(folder), None)}, {}),
        "Delta's severity is fitted": ({}, {"variants.delta.severity": model.lognormal(0.5, 3)}),
    }.items():
        refit = fit(base.replace(changes), folder, priors | free)
        if free:
            print(refit.summary.set_index("quantity").loc[list(free), ["value", "low", "high"]])
        yield name, abm.compare(campaign(refit), engine="meanfield")
    dropping = campaign(main).replace(DROPOUT | {"samples": None})
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* doses short")  # those of the people who drop out
        dropped = abm.compare(dropping, engine="meanfield")
    yield "Drop-out", dropped


def row(name: str, result: abm.Result) -> dict[str, str]:
    """Each other policy as a multiple of what was given, with its standard error."""
    runs = result.runs.query("group == 'all'").pivot_table(
        "value", "replicate", ["outcome", "policy"]
    )
    found = {"": name, "admissions": f"{runs['admissions', 'as_given'].mean():,.0f}"}
    for policy in result.policies[1:]:
        for outcome in "admissions", "deaths":
            given, other = runs[outcome, "as_given"], runs[outcome, policy]
            ratio = other.mean() / given.mean()
            error = f" ± {(other - ratio * given).sem() / given.mean():.3f}" * (len(runs) > 1)
            found[f"{policy}: {outcome}"] = f"{ratio:.3f}{error}"
    return found


def show(results: Iterable[tuple[str, abm.Result]]) -> None:
    print(pd.DataFrame(row(*own) for own in results).fillna("").to_string(index=False))


def checks(result: abm.Result, seen: pd.DataFrame) -> dict[str, str]:
    """The agents under what was given, against what was seen."""
    rows = result.daily.query("policy == 'as_given'")
    daily = rows.query("group == 'all'").pivot_table("mean", "day", "outcome")
    weekly = [own.admissions.to_numpy().reshape(-1, 7).sum(axis=1) for own in (daily, seen)]
    held = result.by_doses.query("policy == 'as_given' and outcome == 'admissions'")["mean"]
    donors = model.GROUPS[2:7]
    never = rows.query("outcome == 'susceptible' and day == 265 and group in @donors")["mean"].sum()
    return {
        "Admissions": f"{daily.admissions.sum():,.0f} against {seen.admissions.sum():,}",
        "A week is off by": f"{abs(weekly[0] / weekly[1] - 1).mean():.1%}",
        "Deaths": f"{daily.deaths.sum():,.0f} against {seen.deaths.sum():,}",
        "From 1 June": f"{daily.deaths[175:].sum():,.0f} against {seen.deaths[175:].sum():,}",
        "Beds at the peak": f"{daily.beds.max():,.0f} on {seen.index[daily.beds.argmax()]:%d %B}"
        f" against {seen.beds.max():,} on {seen.beds.idxmax():%d %B}",
        "Admitted without a dose": f"{held.iloc[0] / held.sum():.0%}",
        "Ever infected at 20 to 69, by September": (
            f"{1 - never / sum(result.scenario.groups[name].size for name in donors):.0%}"
        ),
    }


def main(folder: Path, out: Path) -> None:
    scenario, seen = model.scenario(folder), model.seen(folder).loc[model.START :]
    print(result := fit(scenario, folder, model.priors(scenario), SAMPLES), flush=True)
    result.save(out / "fit", overwrite=True)
    (out / "england-campaign.toml").write_text(output.shipped(campaign(result)), "utf-8")

    fitted = abm.load(out / "england-campaign.toml")
    print(comparison := abm.compare(fitted))
    rows = comparison.summary.query("group == 'all' and outcome in ['admissions', 'deaths']")
    print(
        rows.set_index(["outcome", "policy"])
        .sort_index()
        .loc[:, "mean":"averted_se"]
        .round()
        .to_string()
    )
    print(pd.Series(checks(comparison, seen)).to_string(), flush=True)
    vary = {"policies.three_weeks.interval_days": INTERVALS}
    sweep = abm.sweep(fitted.replace({"samples": None}), vary, PAIR, engine="meanfield")
    print(intervals := output.by_interval(sweep))
    output.figure(comparison, seen, intervals).savefig(out / "england.png", dpi=110)

    show([("The agents", comparison), *other_assumptions(result, folder)])
    print(f"The scenario, the fit and the figure are in {out}")


def arguments(description: str | None) -> tuple[Path, Path]:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, help="of the public files that docs/england.md lists")
    parser.add_argument("--out", type=Path, default=Path("results/england"), help="of the results")
    given = parser.parse_args()
    if missing := [name for name in model.FILES if not (given.folder / name).is_file()]:
        parser.error(f"{given.folder} lacks {', '.join(missing)}. See docs/england.md.")
    return given.folder, given.out


if __name__ == "__main__":
    main(*arguments(__doc__))

"""What does a failed delivery do under each policy? python analysis/failed_delivery.py"""

from pathlib import Path

from common import figure_path, germany, interval, page, save, values

import abm

FAILURE = {"day": 70, "days": 28}  # while second doses are due under both extended policies


def main(path: Path, agents: int = 1_000_000, replicates: int = 60) -> None:
    scenario = germany(14e6, {"agents": agents})
    planned = abm.compare(scenario, replicates=replicates)
    failed = abm.compare(scenario.replace({"supply.failures": [FAILURE]}), replicates=replicates)
    figure, (left, right) = page("Four weeks without deliveries, from day 70", 2)
    for y, (policy, colour) in enumerate(failed.colours.items()):
        books = failed.ledger[failed.ledger.policy == policy]
        left.plot(books.day, books.overdue / 1e6, "-" if y < 3 else ":", color=colour, label=policy)
        deaths = [values(result, policy, "deaths").value for result in (planned, failed)]
        for sample, shift, face in zip(deaths, (-0.15, 0.15), ("white", colour), strict=True):
            mean, half = interval(sample)
            right.errorbar(mean, y + shift, xerr=half, fmt="o", color=colour, markerfacecolor=face)
        extra, half = interval(deaths[1] - deaths[0])
        print(
            f"{policy:16} deaths {deaths[1].mean():,.0f}, of which {extra:,.0f} ± {half:,.0f}"
            f" extra; most overdue {books.overdue.max():,.0f}"
        )
    left.axvspan(FAILURE["day"], FAILURE["day"] + FAILURE["days"], color="#f0f0f0", zorder=0)
    left.set(xlabel="Day", ylabel="Second doses overdue (million people)")
    left.legend(frameon=False)
    right.set_yticks(range(len(failed.policies)), failed.policies)
    right.set_xlabel("Deaths as planned (open) and after it (filled), with 95% interval")
    right.xaxis.set_major_formatter("{x:,.0f}")
    right.invert_yaxis()
    save(figure, path)


if __name__ == "__main__":
    main(figure_path(__doc__))

"""Does the default schedule hold up? A month of orders, with five seeds, and ten synthetic towns.

The folder holds march.csv, today.csv and april.csv: two months of orders, and the schedule in use.
"""

import tempfile
from pathlib import Path

import stochroute as sr
from benchmarks.common import data_folder, markdown, on_both_cores, publish
from benchmarks.towns import DEPOT, Town
from stochroute.records import Estimate, Saving

ORDERS_A_WEEK = (50, 70, 100, 140, 200, 280, 400, 550, 750, 1000)
HISTORY_WEEKS = 4
LARGER = 3  # times as many scenarios as solve evaluates on


def shown(value: Estimate) -> str:
    return f"{value.mean:,.1f} ({value.lower:,.1f} to {value.upper:,.1f})"


def share(saving: Saving) -> str:
    return f"{saving.mean / saving.baseline:.1%}"


def covers(value: Estimate, truth: float) -> str:
    return f"{truth:,.1f}" + ("" if value.lower <= truth <= value.upper else " (outside)")


def month_rows(folder: Path) -> list[list[object]]:
    march = sr.import_tables("smtwap", [folder / "march.csv", folder / "today.csv"], depot="53.770,-1.520")
    large = {"scenarios": 1000, "seed": 1000, "workers": 2}
    today = sr.evaluate(march, {"schedule": sr.to_dict(march)["current"]}, **large).objective
    rows = []
    for seed in range(5):
        result = sr.solve(march, seed=seed, workers=2)
        value = result.out_of_sample
        cost = sr.evaluate(march, result, **large).objective
        april = sr.evaluate(march, result, orders=folder / "april.csv").backtest.saving
        row = [seed, f"{result.seconds:.0f}", shown(value), share(value.saving), covers(value, cost)]
        rows.append([*row, f"{1 - cost / today:.1%}", share(april)])
        print(rows[-1], flush=True)
    return rows


def town_row(orders_a_week: int) -> list[object]:
    town = Town(orders_a_week, seed=0)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tables = [town.write_orders(folder / "past.csv", HISTORY_WEEKS), town.write_schedule(folder / "today.csv")]
        instance = sr.import_tables("smtwap", tables, depot=DEPOT)
        result = sr.solve(instance)
        value = result.out_of_sample
        weeks = LARGER * value.scenarios
        independent = sr.evaluate(instance, result, scenarios=weeks, seed=1000)
        replay = sr.evaluate(instance, result, orders=town.write_orders(folder / "later.csv", weeks))
    row = [
        orders_a_week,
        result.options["scenarios"],
        f"{result.seconds:.0f}",
        shown(value),
        share(value.saving),
        weeks,
    ]
    row += [covers(value, independent.objective), covers(value, replay.objective), shown(replay.backtest.saving)]
    print(row, flush=True)
    return row


def main() -> None:
    month = month_rows(data_folder())
    towns = on_both_cores(town_row, ORDERS_A_WEEK[::-1])[::-1]
    publish(
        "Default schedules, on weeks that they have not seen",
        "Each schedule is that of `solve` with no options. Costs are for a week, with 95% intervals.",
        "## A month of 280 orders",
        "On two cores. The independent evaluation has 1,000 further scenarios. "
        "April's are the actual orders of the next four weeks.",
        markdown(
            ["Seed", "Seconds", "Shown cost", "Shown saving", "Independent cost", "Its saving", "Saving in April"],
            month,
        ),
        "## Synthetic towns",
        f"Each is imported from {HISTORY_WEEKS} weeks of orders, with a schedule in use that goes round the depot. "
        "That schedule often overflows the vans that the import assumes, so these savings are no guide to a real "
        "town's. "
        "It is solved on one core. The independent evaluation draws further weeks from the instance. "
        "As many true weeks come from the town's own distribution, which the import never sees.",
        markdown(
            [
                *("Orders a week", "Scenarios", "Seconds", "Shown cost", "Shown saving"),
                *("Further weeks", "Independent cost", "Cost in true weeks", "Saving in true weeks"),
            ],
            towns,
        ),
        arguments="FOLDER",
    )


if __name__ == "__main__":
    main()

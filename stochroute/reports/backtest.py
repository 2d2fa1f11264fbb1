"""A backtest, week by week."""

from stochroute.records import Backtest, ReplayedWeek, Saving, WeekOutcome
from stochroute.reports.layout import Block, Grid, number, percent

_FIGURES = ("cost", "unserved", "moved")


def blocks_of(backtest: Backtest) -> list[Block]:
    header = ["Week of", "Orders", *(name.capitalize() for name in _FIGURES)]
    if backtest.weeks[0].current:
        header += [f"Today's {name}" for name in _FIGURES]
    rows = [header, *map(_row, backtest.weeks)]
    sentences = ["An order is moved if its zone has no window on its actual day."]
    if len(backtest.counted_weeks) < len(backtest.weeks):
        sentences.append("The table may cover a week with * only in part, so the means leave it out.")
    elif not backtest.weeks[0].is_whole:
        sentences.append("The table may cover a week with * only in part, so a whole one may cost more.")
    if backtest.saving:
        sentences.append(_verdict(backtest.saving))
    if backtest.new_zones:
        zones = ", ".join(f"{name} ({orders:,})" for name, orders in backtest.new_zones.items())
        sentences.append(f"New zones, whose orders have no window and are left out: {zones}.")
    if backtest.vanished_zones:
        sentences.append(f"Zones without any order: {', '.join(backtest.vanished_zones)}.")
    return [Grid(rows, True, range(1, len(header))), "\n".join(sentences)]


def _row(week: ReplayedWeek) -> list[str]:
    outcomes: list[WeekOutcome] = [week.plan, week.current] if week.current else [week.plan]
    figures = [number(getattr(outcome, name)) for outcome in outcomes for name in _FIGURES]
    return [week.monday + ("" if week.is_whole else "*"), number(week.orders), *figures]


def _verdict(saving: Saving) -> str:
    size = f"{number(abs(saving.mean))} a week ({percent(abs(saving.mean), saving.baseline)})"
    fact = f"The plan cost {size} {'more' if saving.mean < 0 else 'less'} than today's schedule."
    if saving.lower > 0:
        interval = f"{number(saving.lower)} to {number(saving.upper)}"
        return f"{fact} For weeks like these, the saving's 95% interval is {interval}."
    if saving.upper < 0:
        return f"{fact} That is more than chance explains: keep today's schedule."
    return f"{fact} These {saving.observations} weeks show no saving that chance could not explain."

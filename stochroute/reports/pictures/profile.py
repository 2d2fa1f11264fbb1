"""An experiment's performance profile, after Dolan and Moré, on the value of the plans."""

from itertools import cycle

from matplotlib.figure import FigureBase
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from stochroute.records import Experiment
from stochroute.reports.experiment import share_within

_LINEAR_UP_TO = 0.1  # percent. Beyond it the axis is logarithmic


def draw(experiment: Experiment, figure: FigureBase) -> None:
    axes = figure.subplots()
    known = [each for excesses in experiment.profile.values() for each in excesses if each is not None]
    widest = 1.5 * max([*known, _LINEAR_UP_TO])
    lines = []
    for excesses, style in zip(experiment.profile.values(), cycle(["-", "--", "-.", ":"])):
        margins = sorted({0.0, widest, *(each for each in excesses if each is not None)})
        shares = [share_within(excesses, margin) for margin in margins]
        lines += axes.step(margins, shares, style, where="post", clip_on=False)
    axes.set_xscale("symlog", linthresh=_LINEAR_UP_TO)
    axes.set(xlabel="Distance from the best plan found", ylabel="Runs within it", xlim=(0, widest), ylim=(0, 1.03))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}%"))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(lines, list(experiment.profile), loc="outside right upper")

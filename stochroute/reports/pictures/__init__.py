"""Results as pictures. Each is drawn from the result alone, so a stored one needs no instance."""

from functools import partial
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from stochroute.records import Comparison, Experiment, Record, Study
from stochroute.reports.pictures import bounds, profile
from stochroute.reports.pictures.picture import Picture
from stochroute.reports.plan_tables import shown_plan

STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a zone's name is text, whatever signs it holds
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "svg.hashsalt": "stochroute",
}
WIDTH = 11.0


def _module_of(problem: str) -> Any:
    """Each problem's pictures are in the module of its name."""
    return import_module({each.name: f"{__name__}.{each.name}" for each in iter_modules(__path__)}[problem])


def pictures_of(record: Record) -> list[Picture]:
    found = []
    if isinstance(record, Comparison) and any(entry.objective is not None for entry in record.entries):
        height = 1.6 + 0.4 * len(record.entries)
        found.append(Picture("Methods on the same scenarios", height, partial(bounds.draw_comparison, record)))
    if (shown := shown_plan(record)) and shown.picture:
        found += _module_of(record.problem).pictures(shown.plan, shown.picture)
    if isinstance(record, Study) and record.gap:
        found.append(Picture("How far can the plan be from the best one?", 3.8, partial(bounds.draw_study, record)))
    if isinstance(record, Experiment):
        found.append(Picture("Performance profile", 4.0, partial(profile.draw, record)))
    return found

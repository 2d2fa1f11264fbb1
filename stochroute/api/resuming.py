"""Opening a study's checkpoint."""

import json
import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from stochroute.api.plans import GivenPlan
from stochroute.errors import InputError
from stochroute.instances.files import check_writable
from stochroute.instances.schema import flag, without_none
from stochroute.problems.functions import OwnFunction
from stochroute.saa.checkpoint import Checkpoint, digest_of
from stochroute.saa.session import WHOLE

FREE_OPTIONS = ("workers", "scheduler", "time_limit")
"""These say how fast the work goes and when it stops, so they may change when a study is resumed."""
LEFT_OPEN = "left open"
"""Stands for an option that the study was free to choose."""

log = logging.getLogger("stochroute")


def stored_options(path: Path) -> dict[str, Any]:
    """Those of the checkpoint's study, or none if there is no such file."""
    options = Checkpoint.read(path).made_for.get("options") if path.is_file() else None
    return options if isinstance(options, dict) else {}


def has_fixed_sizes(stored: dict[str, Any]) -> bool:
    """Whether the stored study did not choose its own sizes. It goes on as it began."""
    return stored.get("sample_size", LEFT_OPEN) != LEFT_OPEN


def began_with_samples(path: Path) -> bool:
    """An earlier release sampled even a short list of scenarios. Such a study goes on as it began."""
    steps = Checkpoint.read(path).finished if path.is_file() else {}
    return bool(steps) and not any(step.endswith(WHOLE) for step in steps)


def inherited_options(stored: dict[str, Any]) -> dict[str, Any]:
    """A study that began with independent scenarios goes on with them, even where they are not the default."""
    return {"sampling": "mc"} if stored.get("sampling") == "mc" else {}


def open_checkpoint(
    path: Path,
    resume: bool,
    instance: str,
    plan: Any,
    options: dict[str, Any],
    own: dict[str, str],
    exactly: bool = False,
) -> Checkpoint:
    """`instance` is a hash of the data, and `plan` the plan that was given, if one was.

    `own` has a hash of the user's functions and start, by flag. With `exactly`, `options` are only those that were
    given, so one that the checkpoint lacks is a change.
    """
    fixed = {name: value for name, value in options.items() if name not in FREE_OPTIONS}
    wanted = json.loads(json.dumps({"instance": instance, "plan": plan, "options": fixed, "own": own}, default=str))
    check_writable(path)
    stored = Checkpoint.read(path) if path.exists() else None
    if stored and resume:
        _check_same(path, stored.made_for, wanted, exactly)
        log.info(f"Going on from {path}, with {len(stored.finished):,} finished step(s).")
        return stored
    if resume:
        log.info(f"{path} does not exist, so the study starts from the beginning.")
    elif stored and stored.finished:
        aside = Checkpoint(path.with_name(f"{path.name}.old"), stored.made_for, stored.finished)
        aside.save()
        log.warning(f"Without --resume the study starts afresh. The earlier checkpoint is now {aside.path}.")
    empty = Checkpoint(path, wanted)
    empty.save()
    return empty


def _check_same(path: Path, stored: dict[str, Any], wanted: dict[str, Any], exactly: bool) -> None:
    """An option that the checkpoint does not know came with a later release, and is passed over."""
    options = stored.get("options")
    if not isinstance(options, dict) or stored.get("instance") != wanted["instance"]:
        changes = ["another instance"]
    else:
        changes = ["another --plan"] if stored.get("plan") != wanted["plan"] else []
        own = stored.get("own")
        own = own if isinstance(own, dict) else {}
        changes += [
            f"another {name}" if name in own else f"no {name}"
            for name in own | wanted["own"]
            if own.get(name) != wanted["own"].get(name)
        ]
        options = dict.fromkeys(wanted["options"] if exactly else ()) | options
        changes += [
            _change_of(name, before, wanted["options"].get(name))
            for name, before in options.items()
            if before != wanted["options"].get(name)
        ]
    if changes:
        raise InputError(f"{path}: was made with {'; '.join(changes)}. Restore that, or start afresh without --resume")


def _change_of(name: str, before: object, now: object) -> str:
    if name == "seconds_a_run":
        return "another share of --time-limit for each run"
    return f"no {flag(name)}" if before is None else f"{flag(name)} {before}, not {now}"


def digests_of(functions: Mapping[str, Any], plans: Mapping[str, Any], instance: Any) -> dict[str, str]:
    """The `own` of a checkpoint. Both mappings are by flag, and what is None or a method's name is left out."""
    digests = {name: OwnFunction(each, name).digest for name, each in functions.items() if callable(each)}
    given = {name: GivenPlan.of(plan, instance).data for name, plan in without_none(plans).items()}
    return digests | {name: digest_of(repr(data)) for name, data in given.items()}

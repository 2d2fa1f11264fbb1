"""Where a study's checkpoint goes when the user names none."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from stochroute.api.files import fingerprint
from stochroute.api.resuming import FREE_OPTIONS
from stochroute.errors import InputError
from stochroute.instances.schema import without_none
from stochroute.jit.cache import first_writable, user_cache
from stochroute.saa.checkpoint import digest_of


def default_checkpoint(
    instances: Sequence[Any], outputs: Sequence[Path] | None, options: dict[str, Any], resume: bool
) -> Path | None:
    """Beside the first output. Without one, in the user's cache, under a name that only the same study has."""
    if outputs and (outputs[0].is_file() or not outputs[0].exists()):
        return outputs[0].with_suffix(".checkpoint.json")
    given = sorted((name, str(value)) for name, value in without_none(options).items() if name not in FREE_OPTIONS)
    name = digest_of([*map(fingerprint, instances), given])
    folder = first_writable([user_cache() / "checkpoints"])
    path = folder and folder / f"{name}.checkpoint.json"
    if resume and not (path and path.exists()):
        raise InputError(
            "--resume: no unfinished study has this instance and these options; name its -o or --checkpoint"
        )
    return path

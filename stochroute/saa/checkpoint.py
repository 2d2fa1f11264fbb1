"""Finished work, kept on disk so that a run can go on after it was stopped."""

import hashlib
import json
from pathlib import Path
from typing import Any, Literal

from stochroute.errors import InputError
from stochroute.instances.decoding import read_text
from stochroute.instances.files import FORMAT, parse_json, write_text
from stochroute.instances.schema import Schema, check_fields


class _File(Schema):
    format: int = FORMAT
    kind: Literal["checkpoint"]
    made_for: dict[str, Any]
    finished: dict[str, Any]
    digest: str
    """Of `finished`, whose plans go to compiled code unchecked."""


def digest_of(data: Any) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:16]


class Checkpoint:
    """Outcomes by name. Each new one replaces the file with a whole new file, so a kill leaves a valid one."""

    def __init__(self, path: Path, made_for: dict[str, Any], finished: dict[str, Any] | None = None) -> None:
        self.path, self.made_for, self.finished = path, made_for, finished or {}

    @classmethod
    def read(cls, path: Path) -> "Checkpoint":
        data = parse_json(read_text(path), str(path))
        if data.get("kind") != "checkpoint":
            raise InputError(f"{path}: exists, and is not a checkpoint")
        stored = check_fields(_File, data, str(path))
        if stored.digest != digest_of(stored.finished):
            raise InputError(f"{path}: was changed or damaged after it was written; remove it to start afresh")
        return cls(path, stored.made_for, stored.finished)

    def add(self, name: str, outcome: Any) -> None:
        self.finished[name] = outcome
        self.save()

    def save(self) -> None:
        content = {"format": FORMAT, "kind": "checkpoint", "made_for": self.made_for, "finished": self.finished}
        write_text(json.dumps(content | {"digest": digest_of(self.finished)}) + "\n", self.path)

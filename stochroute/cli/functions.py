"""A user's function, named on the command line as `file.py:function`. Nothing else ever names code to run."""

import importlib.util
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from stochroute.errors import InputError, suggestion
from stochroute.problems.functions import failure


class FileFunction:
    """A worker loads the file for itself. What the function prints goes to standard error, apart from the result."""

    def __init__(self, path: Path, name: str) -> None:
        self.path = path
        self.__name__ = name

    @property
    def source(self) -> bytes:
        """A checkpoint takes any edit of the file for one of the function."""
        return self.path.read_bytes()

    def __call__(self, *arguments: Any) -> Any:
        function = getattr(_load(self.path), self.__name__)
        with redirect_stdout(sys.stderr):
            return function(*arguments)


@cache
def _load(path: Path) -> ModuleType:
    """As for a script, modules beside the file can be imported. Unlike one, its `__main__` part does not run."""
    name = f"stochroute_user_{path.stem}"
    specification = importlib.util.spec_from_file_location(name, path)
    assert specification and specification.loader
    module = importlib.util.module_from_spec(specification)
    sys.modules[name] = module
    sys.path.append(str(path.parent))
    with redirect_stdout(sys.stderr):
        specification.loader.exec_module(module)
    return module


def method_in(text: str | None, flag: str) -> Any:
    """A name stays a name."""
    return function_in(text, flag) if text and (":" in text or text.endswith(".py")) else text


def function_in(text: str | None, flag: str) -> Callable[..., Any] | None:
    if text is None:
        return None
    file, _, name = text.rpartition(":")
    if not file.endswith(".py") or not name.isidentifier():
        raise InputError(f'{flag}: expected FILE.py:FUNCTION, as in mine.py:greedy, not "{text}"')
    if not Path(file).is_file():
        raise InputError(f"{flag}: there is no file {file}")
    path = Path(file).resolve()
    try:
        module = _load(path)
    except SyntaxError as error:
        raise InputError(f"{flag}: {file}, line {error.lineno}: {error.msg}") from None
    except (Exception, SystemExit) as error:
        raise InputError(f"{flag}: {failure(f'loading {file}', error)}") from None
    functions = [each for each, value in vars(module).items() if callable(value) and not each.startswith("__")]
    if name not in functions:
        raise InputError(f'{flag}: {file} has no function "{name}" {suggestion(name, functions) if functions else ""}')
    return FileFunction(path, name)

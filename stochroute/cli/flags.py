"""Flags made from the option schemas, so that each option is declared once, for Python and the shell."""

import inspect
from collections.abc import Callable, Iterable
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

import typer
from pydantic.fields import FieldInfo

from stochroute.instances.schema import Schema, flag

Command = TypeVar("Command", bound=Callable[..., Any])


def with_flags(panels: dict[str, type[Schema]], without: Iterable[str] = ()) -> Callable[[Command], Command]:
    """Give a command's `**options` a flag for each field of the schemas. A flag not given arrives as None."""
    fields: dict[str, list[tuple[str, FieldInfo]]] = {}
    for panel, schema in panels.items():
        for name, field in schema.model_fields.items():
            if name not in without:
                fields.setdefault(name, []).append((panel, field))

    def decorate(command: Command) -> Command:
        own = [each for each in inspect.signature(command).parameters.values() if each.kind != each.VAR_KEYWORD]
        parameters = [*own, *(_parameter(name, uses) for name, uses in fields.items())]
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        return command

    return decorate


def _parameter(name: str, uses: list[tuple[str, FieldInfo]]) -> inspect.Parameter:
    """Problems may share a name. Choices are checked by the schema, once the problem is known."""
    panel, field = uses[0]
    kind = _plain_type(field.annotation)
    choices = dict.fromkeys(word for _, each in uses for word in _choices(each.annotation))
    texts = [f"{title}: {_help(each)}" for title, each in uses]
    if len({_help(each) for _, each in uses}) == 1:
        texts = [_help(field)]
        panel = ", ".join(title for title, _ in uses)
    option = typer.Option(
        f"{flag(name)}/--no-{flag(name)[2:]}" if kind is bool else flag(name),
        help=" ".join(texts),
        metavar="|".join(choices) or None,
        rich_help_panel=panel,
        show_default=False,
    )
    annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def _help(field: FieldInfo) -> str:
    plain = field.default is None or isinstance(field.default, bool) or "By default" in str(field.description)
    return f"{field.description}" + ("" if plain else f" (default: {field.default})")


def _plain_type(annotation: Any) -> type:
    if get_origin(annotation) is Literal:
        return str
    return _plain_type(get_args(annotation)[0]) if get_args(annotation) else annotation


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [word for inner in get_args(annotation) for word in _choices(inner)]

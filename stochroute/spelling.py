"""From the command line's spelling of an option to Python's, for messages."""

import re

_FLAG = re.compile(r"`[^`]*`|(?<![\w/.\\-])--(no-)?([a-z][a-z0-9-]*)(?: ([\w.%+-]*[\w%]))?(?![\w/\\])")
_COLUMN = re.compile(r'--column "(\w+)=([^"]*)"')
_RENAMED = {"class": "class_", "column": "columns"}
_TAKE_NAMES = ("method", "plan_method", "solver", "evaluator", "estimator", "sampling", "cost", "recourse")
_CHOICES = ("point", "comma", "dmy", "mdy", "ymd", "minutes", "hours", "hhmm", "outward", "paired")


def with_keywords(message: str) -> str:
    """`--time-limit 5` becomes `time_limit=5`. A command in backticks stays as it is."""
    if "--" not in message:
        return message
    return _FLAG.sub(_as_keyword, _COLUMN.sub(r'columns={"\1": "\2"}', message))


def _as_keyword(match: re.Match[str]) -> str:
    """Within a sentence, a keyword that could pass for a word gets its equals sign."""
    negation, name, word = match.groups()
    if name is None:
        return match[0]
    keyword = _RENAMED.get(name, name.replace("-", "_"))
    following = match.string[match.end() : match.end() + 1]
    if negation:
        keyword += "=False"
    elif word and re.fullmatch(r"[\d.]+", word):
        return f"{keyword}={word}"
    elif word in _CHOICES or (word and keyword in _TAKE_NAMES and following != " "):
        return f'{keyword}="{word}"'
    elif "_" not in keyword and (word or following not in (":", '"')):
        keyword += "="
    return f"{keyword} {word}" if word else keyword

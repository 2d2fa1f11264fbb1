"""From the command line's spelling of an option to Python's, for messages."""

import re

_FLAG = re.compile(r"`[^`]*`|(?<![\w/.\\-])--(no-)?([a-z][a-z0-9-]*)(?: ([\w.%+-]*[\w%]))?(?![\w/\\])")
_RENAMED = {"class": "class_", "column": "columns"}
_TAKE_WORDS = ("method", "plan_method", "solver", "evaluator", "estimator", "sampling", "cost", "recourse", "clock")


def with_keywords(message: str) -> str:
    """`--time-limit 5` becomes `time_limit=5`. A command in backticks stays as it is."""
    return _FLAG.sub(_as_keyword, message) if "--" in message else message


def _as_keyword(match: re.Match[str]) -> str:
    negation, name, word = match.groups()
    if name is None:
        return match[0]
    keyword = _RENAMED.get(name, name.replace("-", "_"))
    ends_a_phrase = match.string[match.end() : match.end() + 1] != " "
    if negation:
        keyword += "=False"
    elif word and re.fullmatch(r"[\d.]+", word):
        return f"{keyword}={word}"
    elif word and keyword in _TAKE_WORDS and ends_a_phrase:
        return f'{keyword}="{word}"'
    return f"{keyword} {word}" if word else keyword

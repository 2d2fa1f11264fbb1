"""Minutes as a clock shows them."""


def clock(minutes: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(minutes), 60))


def exact_clock(minutes: float, start: float | None = 0) -> str | float:
    """The time of day, `minutes` after `start`. A number where that is unknown, or where a clock would round."""
    time = minutes + (start or 0)
    return clock(time) if start is not None and time == round(time) and time < 100 * 60 else time

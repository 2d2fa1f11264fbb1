"""Minutes as a clock shows them."""


def clock(minutes: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(minutes), 60))


def exact_clock(minutes: float, start: float | None = 0) -> str | float:
    """The time of day, `minutes` after `start`. A number where that is unknown, or where a clock would round."""
    time = minutes + (start or 0)
    return clock(time) if start is not None and time == round(time) and time < 100 * 60 else time


def moment(minutes: float, start: float | None) -> str:
    """For a message. It has the seconds that tell a near miss from its limit, and is a number if `start` is unknown."""
    if start is None or not 0 <= start + minutes < 100 * 60:
        return f"{minutes:g}"
    whole, seconds = divmod(round(60 * (start + minutes)), 60)
    return clock(whole) + (f":{seconds:02}" if seconds else "")

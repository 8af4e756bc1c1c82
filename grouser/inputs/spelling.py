"""What to tell a user who gave a name that does not exist."""

import difflib
from collections.abc import Iterable

_MOST_LISTED = 20


def suggest(name: object, choices: Iterable[object]) -> str:
    """A sentence that offers the nearest of `choices`, or lists them if none is near."""
    names = [str(choice) for choice in choices]
    by_lower_case = {choice.lower(): choice for choice in names}
    if near := difflib.get_close_matches(str(name).lower(), by_lower_case, n=1):
        return f"Did you mean '{by_lower_case[near[0]]}'?"
    if not names:
        return "There are none to choose from."
    more = ", ..." if len(names) > _MOST_LISTED else "."
    return f"Choose from: {', '.join(names[:_MOST_LISTED])}{more}"

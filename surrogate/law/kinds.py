"""Tells from a sample's `method` whether it is steady CFD, transient CFD or a measurement."""

import re

#: The kinds of method, in rising trust, and the words that show them.
KINDS = {
    "steady": r"steady|two-t|rans|laminar",
    "transient": r"transient|unsteady|urans|les|dns|des",
    "laboratory": r"lab|laboratory|experiment\w*|measure\w*",
}


def kind_of(method: str) -> str:
    """`steady`, `transient` or `laboratory`, or the method itself if it is none of these."""
    for kind, words in reversed(KINDS.items()):
        if re.search(rf"\b({words})\b", method.replace("_", " "), re.IGNORECASE):
            return kind
    return method

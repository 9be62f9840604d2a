"""The model and results as text: diffstats, reports, colour and JSON. Nothing here prints."""

_CODES = {"bold": "1", "red": "31", "green": "32", "yellow": "33", "cyan": "36"}
_CODES |= {"red word": "31;7", "green word": "32;7"}


def paint(text: str, colour: str, enabled: bool = True) -> str:
    return f"\x1b[{_CODES[colour]}m{text}\x1b[m" if enabled and text else text

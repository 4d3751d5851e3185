"""The names of the months."""

import unicodedata
from functools import cache

_LANGUAGES = (
    "january february march april may june july august september october november december",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "januari februari maart april mei juni juli augustus september oktober november december",
)
_NAMES = [(name, month) for names in _LANGUAGES for month, name in enumerate(names.split(), 1)]
_NAMES += [("janner", 1), ("maerz", 3), ("mrz", 3), ("mrt", 3), ("setiembre", 9)]
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")


@cache
def month_named(word: str) -> int:
    """The month that a name, its first three or more letters, or a Roman numeral means; else 0."""
    letters = unicodedata.normalize("NFKD", word.casefold())
    word = "".join(letter for letter in letters if not unicodedata.combining(letter))
    if word in _ROMAN:
        return _ROMAN.index(word) + 1
    months = {month for name, month in _NAMES if len(word) >= 3 and name.startswith(word)}
    return months.pop() if len(months) == 1 else 0

"""Finding words in headings and titles, in languages that inflect and compound them."""

import re
import unicodedata


class Stems:
    """Words, separated by spaces. A star stands for any letters, and `_` for a space.

    They are written in lower case without accents, and match in any case with or without.
    """

    def __init__(self, words: str) -> None:
        self.pattern = "(?:{})".format(
            "|".join(word.replace("_", " ").replace("*", r"\w*") for word in words.split())
        )
        self._whole = re.compile(rf"(?<!\w){self.pattern}(?!\w)")

    def found_in(self, text: str) -> bool:
        """Whether the text holds one of the words."""
        return self.first_in(text) is not None

    def first_in(self, text: str) -> str | None:
        """The first of the words that the text holds, in its `plain` form."""
        found = self._whole.search(plain(text))
        return found and found[0]

    def removed_from(self, text: str) -> str:
        """The text in its `plain` form, without the words."""
        return " ".join(self._whole.sub(" ", plain(text)).split())


def plain(text: str) -> str:
    """A text in lower case, without accents and with single spaces for its punctuation."""
    parts = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text[:1000]))
    bare = "".join(letter for letter in parts.casefold() if not unicodedata.combining(letter))
    return " ".join(word[:60] for word in re.findall(r"[^\W_]+", bare))


TOTALS = Stems(
    "total totals totale totalt totaal totaux totales subtotal* subtotaal sum summe summa somme "
    "suma som gesamt* insgesamt zwischensumme delsumma i_alt razem yhteensa"
)
"""The words that mark a row or a column as a total."""

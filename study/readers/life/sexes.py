"""The sex that a life table's heading, title or cell names."""

import re
from collections.abc import Sequence

from esg.core.errors import InputError
from study.readers.headings import marked
from study.readers.table import AmbiguityError, ColumnRole, DataTable

SEXES = ("male", "female")
BOTH = "both"

_WORDS = {
    "male": "males?|men|man|mens|m(?:ä|ae?)nn(?:er|lich)|mann|hommes?|masculin[eso]?|uomini|uomo"
    "|maschi[o]?|hombres?|varon(?:es)?|homens|mannen|män|mænd|menn|miehet|mężczy\\w+|muži|férfi\\w*"
    "|erkek|мужчины|男性?|[qlm]xm",
    "female": "females?|women|woman|womens|frau(?:en)?|weiblich|femmes?|f[ée]minin[eso]?|donn[ae]"
    "|femmin[ae]|mujer(?:es)?|mulheres|vrouw(?:en)?|kvinn(?:or|er|a)|kvinder|naiset|kobiet\\w*"
    "|ženy|nők?|kadın|женщины|女性?|[qlm]x[fw]",
    BOTH: "both|totale?|totalt|totaal|unisex|persons|ensemble|(?:ins)?gesamt|zusammen|ambos|båda",
}
_PATTERNS = {
    sex: re.compile(rf"(?<![^\W\d_])(?:{words})(?![^\W\d_])") for sex, words in _WORDS.items()
}
_LETTERS = dict.fromkeys("mh", "male") | dict.fromkeys("fwvk", "female") | {"t": BOTH}
_HEADINGS = (
    *("sex", "gender", "geschlecht", "sexe", "sesso", "sexo", "geslacht", "kön", "køn", "kjønn"),
    *("sukupuoli", "płeć", "pohlaví", "пол", "cinsiyet", "性別", "性别"),
)


def sex_named(text: str) -> str | None:
    """The sex that a text names in a word, `BOTH` for the two together, or None."""
    found = [sex for sex, pattern in _PATTERNS.items() if pattern.search(text.lower())]
    return BOTH if found[:2] == list(SEXES) else next(iter(found), None)


def sexes_named(labels: Sequence[str]) -> list[str | None]:
    """The sex of each of a set of labels, which may give it by its initial."""
    distinct = {label: _initial(label) for label in set(labels)}
    letters = dict(_LETTERS)
    if {"h", "m"} <= set(distinct.values()):  # hombres and mujeres
        letters["m"] = "female"
    sexes = {label: sex_named(label) or letters.get(initial) for label, initial in distinct.items()}
    return [sexes[label] for label in labels]


def column_sexes(table: DataTable, columns: Sequence[int]) -> dict[int, str | None]:
    """The sex of each column. The lowest part of its heading that names one decides."""
    parts = [part for column in columns for part in table.heading_parts[column]]
    named = dict(zip(parts, sexes_named(parts), strict=True))
    sexes = {}
    for column in columns:
        found = [sex for part in table.heading_parts[column][::-1] if (sex := named[part])]
        sexes[column] = next((sex for sex in found if sex != BOTH), next(iter(found), None))
    # Actuaries write x for a man's age and y for a woman's.
    symbols = {n: re.sub(r"[\W_]", "", table.header[n].lower()) for n in columns}
    if not any(sexes.values()) and {"qy", "ly"} & set(symbols.values()):
        by_symbol = {"qx": "male", "lx": "male", "qy": "female", "ly": "female"}
        return {column: by_symbol.get(symbol) for column, symbol in symbols.items()}
    return sexes


def sex_column(table: DataTable) -> int | None:
    """The column that gives each row's sex: headed as that, or holding nothing else."""
    if (column := table.column("sex", ColumnRole(_HEADINGS))) is not None:
        return column
    for column in range(len(table.header)):
        labels = list(filter(None, set(table.texts(column))))
        if set(labels) == {"1", "2"} and marked(table.header[column], _HEADINGS):
            return column
        if 0 < len(labels) <= 3 and all(sexes := sexes_named(labels)) and set(sexes) != {BOTH}:
            return column
    return None


def row_sexes(table: DataTable, column: int) -> list[str]:
    """Each row's sex, from its column. A blank continues the row above."""
    texts = table.texts(column)
    sexes = sexes_named(texts)
    if set(texts) - {""} == {"1", "2"}:
        legend = re.search(r"1\W+(\w+)", table.headings[column])  # such as "1 = female"
        coded = SEXES[::-1] if legend and sex_named(legend[1]) == "female" else SEXES
        table.note(f"Sex 1 is taken as {coded[0]} and 2 as {coded[1]}.")
        sexes = [coded[int(text) - 1] if text else None for text in texts]
    found: list[str] = []
    for row, (text, sex) in enumerate(zip(texts, sexes, strict=True)):
        if sex is None and (text or not found):
            raise InputError(f"{table.at(row, column)} is no sex. Write male or female.")
        found.append(sex or found[-1])
    return found


def rows_of_sex(table: DataTable, sexes: Sequence[str], wanted: str | None) -> DataTable:
    """The part of a table whose rows are of the wanted sex. It asks where there are several."""
    held = list(dict.fromkeys(sexes))
    if wanted is None and len(held) > 1:
        raise AmbiguityError("The table is by sex.", "sex", held)
    if wanted is not None and wanted not in held:
        raise InputError(f"No row is marked as {wanted}. Choose {' or '.join(held)}.", ("sex",))
    table.note(f"The rows are those marked as {wanted or held[0]}.")
    return table.subset([row for row, sex in enumerate(sexes) if sex == (wanted or held[0])])


def _initial(label: str) -> str:
    """A lone letter, other than the m of m(x)."""
    text = re.sub(r"(?<![a-z])m ?[_(]+x\)?", "", label.lower())
    letters = {word for word in re.findall(r"[^\W\d_]+", text) if word in _LETTERS}
    is_time = letters == {"t"} and text != "t"
    return letters.pop() if len(letters) == 1 and not is_time else ""

"""Study files: reading, checking and writing them."""

import contextlib
import re
import tomllib
from collections.abc import Callable, Mapping
from importlib import resources
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import tomli_w
from pydantic import ValidationError

from esg.core.errors import InputError
from esg.core.parameters import Parameters
from esg.core.spelling import nearest_hint
from study.imports.curve_sources import with_curve
from study.imports.mortality_sources import with_mortality
from study.imports.user_tables import with_imports
from study.readers.formats.decoding import decoded
from study.readers.uploads import read_file
from study.schema.days import valuation_day
from study.schema.fields import fields_of, tag_of
from study.schema.messages import explained
from study.schema.study import Study
from study.schema.upgrade import in_newest_format
from study.version import STUDY_FORMAT

DEFAULT_EXAMPLE = "insurer"
OPENING_EXAMPLE = "company"
"""The built-in study that the dashboard opens on."""
MOST_KEY_PARTS = MOST_NESTING = 16
MOST_NAMED_TABLES = 50_000
# Every branch takes all that it can, ended or not, so that one pass does for any text.
_TOKENS = re.compile(
    r"""
      "{3}(?:[^"\\]++|\\.|"(?!""))*+(?:"{3,5})?
    | '{3}(?:[^']++|'(?!''))*+(?:'{3,5})?
    | "(?:[^"\\\n]++|\\.)*+"?
    | '[^'\n]*+'?
    | \#[^\n]*+
    | (?P<mark>[][{}.,=\n])
    """,
    re.VERBOSE | re.DOTALL,
)

Section = TypeVar("Section", bound=Parameters)
Fetch: TypeAlias = Callable[[str], bytes]
"""Gives the content of a file that a study names."""


class MissingFileError(InputError):
    """The study names a file, and whoever parses it may not read the disk."""

    def __init__(self, name: str) -> None:
        super().__init__(
            f"This study reads the file {name}. Upload that file as well.",
            ("curve", "file"),
        )


def load_study(path: str | Path) -> Study:
    """Read a study file. Files that it names are found relative to it."""
    path = Path(path)
    return parse_study(read_file(path), lambda name: read_file(path.parent / name))


def open_study(name: str | None) -> Study:
    """The study in a file, or where there is no such file the built-in study of that name."""
    if name is None or (name in example_names() and not Path(name).is_file()):
        return example(name or DEFAULT_EXAMPLE)
    return load_study(name)


def parse_study(content: str | bytes | Mapping[str, Any], fetch: Fetch | None = None) -> Study:
    """A study from TOML or from its parsed tables. Nothing is read from disk without `fetch`."""
    data = dict(content) if isinstance(content, Mapping) else toml_tables(content)
    stated = data.get("format")
    if isinstance(stated, int) and stated > STUDY_FORMAT:
        raise InputError(
            f"format: this study has format {stated}, and this version of Ballast reads up to "
            f"{STUDY_FORMAT}. Upgrade Ballast to open it.",
            ("format",),
        )
    try:
        valuation_day(data)  # the files are read by it
    except InputError as error:
        raise InputError(f"valuation_date: {error}", error.field) from None
    if isinstance(data.get("curve"), dict):
        data = with_curve(data, fetch or _unfetched)
    data = with_imports(data, fetch or _unfetched)
    return checked(with_mortality(data, Study, fetch or _unfetched))


def checked(data: Mapping[str, Any], *, on_screen: bool = False) -> Study:
    """A study from tables that name no file."""
    data = in_newest_format(data)
    for name, field in fields_of(Study).items():
        # A section that has a default need not repeat the default's kind.
        default = field.info.default
        tag = tag_of(type(default)) if isinstance(default, Parameters) else None
        if tag and isinstance(data.get(name), dict):
            data[name] = {tag[0]: tag[1], **data[name]}
    return checked_section(Study, data, on_screen=on_screen)


def checked_section(section: type[Section], data: Any, *, on_screen: bool = False) -> Section:
    """One section of a study from its table. Raises StudyError, which names each faulty field.

    With `on_screen`, the message names fields by their labels and gives shares in percent.
    """
    try:
        return section.model_validate(data)
    except ValidationError as error:
        raise explained(error, section, data, on_screen=on_screen) from None


def to_toml(study: Study) -> str:
    """The text of a file that holds the whole study, its curve included."""
    data = study.model_dump(exclude_none=True)
    if day := valuation_day(data):
        data["valuation_date"] = day
    else:
        del data["valuation_date"]
    return tomli_w.dumps(data)


def example_names() -> list[str]:
    """The names of the built-in studies, in alphabetical order."""
    files = resources.files("study").joinpath("examples").iterdir()
    return sorted(file.name.removesuffix(".toml") for file in files if file.name.endswith(".toml"))


def example_text(name: str) -> str:
    """The TOML of a built-in study, with its comments."""
    if name not in example_names():
        raise InputError(
            f'There is no built-in study "{name}". {nearest_hint(name, example_names())}'
        )
    return resources.files("study").joinpath("examples", f"{name}.toml").read_text("utf-8")


def example(name: str = DEFAULT_EXAMPLE) -> Study:
    """The built-in study of this name. `ballast example` lists them."""
    return parse_study(example_text(name))


def toml_tables(content: str | bytes) -> dict[str, Any]:
    """The tables of a user's TOML. Raises InputError if it is malformed or nested too deeply."""
    text, _ = decoded(content)
    _check_nesting(text)
    with contextlib.suppress(ValueError, RecursionError):
        return tomllib.loads(text)
    try:
        # Text pasted from a web page or a document has non-breaking spaces between its tokens.
        return tomllib.loads(text.replace("\u00a0", " "))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"The study is not valid TOML: {error}. Numbers take a decimal point and no percent "
            "sign, and text takes straight quotes."
        ) from None


def _check_nesting(text: str) -> None:
    """The parser's memory grows with the square of a key's parts, so they are counted first."""
    dots = depth = tables = 0
    for token in _TOKENS.finditer(text):
        if not (mark := token["mark"]):
            continue
        depth += (mark in "[{") - (mark in "]}" and depth > 0)
        if mark in "=]":
            tables += dots + (mark == "]")
        dots = dots + 1 if mark == "." else 0
        if dots >= MOST_KEY_PARTS:
            excess = f"a key has more than {MOST_KEY_PARTS} dotted parts"
        elif depth > MOST_NESTING:
            excess = f"lists and tables are nested more than {MOST_NESTING} deep"
        elif tables > MOST_NAMED_TABLES:
            excess = f"there are more than {MOST_NAMED_TABLES:,} tables and lists"
        else:
            continue
        line = text.count("\n", 0, token.start()) + 1
        raise InputError(
            f"The study is not valid TOML for Ballast: at line {line}, {excess}, which is the "
            "limit. No study needs so many. Check that this is the right file."
        )


def _unfetched(name: str) -> bytes:
    raise MissingFileError(name)

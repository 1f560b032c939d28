"""What the benchmarks share."""

from collections.abc import Iterable
from typing import Any

from study import Study, example, parse_study


def variant(name: str, **sections: Any) -> Study:
    """A built-in study with some keys changed."""
    data = example(name).model_dump()
    for key, value in sections.items():
        data[key] = data[key] | value if isinstance(value, dict) else value
    return parse_study(data)


def print_row(cells: Iterable[object]) -> None:
    """Print one row of a Markdown table."""
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def print_header(*titles: str) -> None:
    """Start a Markdown table with these column titles."""
    print()
    print_row(titles)
    print_row(["---"] * len(titles))

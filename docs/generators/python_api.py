"""The pages of the Python interface and of the contracts, which mkdocstrings fills in."""

import ballast

CONTRACTS = (
    "esg.process",
    "esg.rate_options",
    "balance.instrument",
    "balance.asset_class",
    "balance.book",
    "balance.paths.requirements",
    "balance.fund",
    "balance.decision",
    "proxy.base",
)


def interface_page() -> str:
    """The page of all that `import ballast` gives, as Markdown."""
    introduction = (
        "# Python interface\n\nThis page lists what `import ballast` gives. It is generated from "
        "the source. [Using Python](../how-to/python.md) has examples."
    )
    return "\n\n".join([introduction, *map(_entry, ballast.__all__)]) + "\n"


def _entry(name: str) -> str:
    # A study's keys have their own page, and its methods serve the engine.
    return f"::: ballast.{name}" + "\n    options:\n      members: false" * (name == "Study")


def contracts_page() -> str:
    """The page of the types that a new part implements or is given, as Markdown."""
    introduction = (
        "# Contracts\n\nThese are the types that a new model, asset kind, book or proxy implements "
        "or is given. The page is generated from the source. [Architecture](../architecture.md) "
        "shows how they fit together."
    )
    blocks = (
        f"::: {module}\n    options:\n      show_root_full_path: true" for module in CONTRACTS
    )
    return "\n\n".join([introduction, *blocks]) + "\n"

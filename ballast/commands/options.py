"""The arguments and options that many commands share."""

from typing import Annotated

import typer

StudyName = Annotated[
    str, typer.Argument(metavar="STUDY", help="A study file, or a built-in study's name.")
]
Weights = Annotated[
    str | None,
    typer.Option(help="Decimals in the study's or the fund's order, such as 0.1,0.3,0.6."),
]
FundName = Annotated[
    str | None, typer.Option("--fund", help="The fund that moves, in a study of several.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]

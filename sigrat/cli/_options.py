"""Options that several commands share."""

from typing import Annotated

import typer

Json = Annotated[bool, typer.Option("--json", help="Print the results as JSON.")]
Force = Annotated[bool, typer.Option("--force", help="Replace files that already exist.")]
Period = Annotated[
    str | None,
    typer.Option(
        "--period",
        metavar="P",
        show_default=False,
        help="The period, in the unit of the time column; with dates, give a unit: 24h, 1d. "
        "record takes the whole file as one cycle. By default it is searched for.",
    ),
]

"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class LayoutName(StrEnum):
    opposite = "opposite"
    same = "same"


LayoutOption = Annotated[
    LayoutName,
    typer.Option(case_sensitive=False, help="Branches on opposite sides, or on the same side."),
]
LengthOption = Annotated[float, typer.Option(help="Distance between the tees, in diameters.")]
ReynoldsOption = Annotated[float, typer.Option(help="Reynolds number of the interpipe.")]
RInOption = Annotated[float, typer.Option(help="Straight inlet's share of the flow, in percent.")]
ROutOption = Annotated[float, typer.Option(help="Straight outlet's share of the flow, in percent.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
LookupOption = Annotated[
    Path | None, typer.Option(help="A lookup.json to use in place of the shipped one.")
]

"""Options that several commands take."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from gridhedge_shared.errors import InputError

JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]


def parse_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"'{text}' is not a date. Write it like 2020-07-10.") from None


def made_folder(path: Path) -> Path:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Choose another --out.") from None
    return path

"""Options that several commands take."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

import typer

from gridhedge.client.inputs.flags import pairs
from gridhedge_shared.errors import InputError, RunError

if TYPE_CHECKING:
    from gridhedge_contracts.scenario.files import TableOptions, TimedFile

Options = TypeVar("Options", bound="TableOptions")

JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
ScenarioArgument = Annotated[str, typer.Argument(help="A YAML file, or rts-gmlc or nine-bus.")]
DaysOption = Annotated[int | None, typer.Option(help="How many market days.")]
OutOption = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where to write.", show_default="a new folder in runs/"),
]
OverwriteOption = Annotated[
    bool, typer.Option("--overwrite", help="Replace what was written to DIR.")
]
ResumeOption = Annotated[
    bool, typer.Option("--resume", help="Go on with what was interrupted in DIR.")
]
RedisOption = Annotated[
    str | None, typer.Option(metavar="URL", help="Use the services there, not embedded ones.")
]
PluginsOption = Annotated[
    bool, typer.Option("--allow-plugins", help="Let bidding plug-ins run. They are code.")
]
RunArgument = Annotated[Path, typer.Argument(metavar="RUN")]
SecureOption = Annotated[bool, typer.Option("--n-minus-1", help="Secure the loss of any branch.")]
WhereOption = Annotated[
    list[str] | None,
    typer.Option(metavar="K=V", help="Keep the rows whose column K is V. Can be repeated."),
]
TimeOption = Annotated[str | None, typer.Option(metavar="COLUMN", help="The column of stamps.")]
DatesOption = Annotated[
    Literal["day-first", "month-first", "year-first"] | None,
    typer.Option(help="How to read 01/02/2025."),
]
StampsOption = Annotated[
    Literal["start", "middle", "end"] | None,
    typer.Option(help="Which part of its interval a stamp names."),
]
HeaderRowOption = Annotated[
    int | None, typer.Option(metavar="N", help="The row of headings, or 0 for none.")
]
LastRowOption = Annotated[int | None, typer.Option(metavar="N", help="The last row to read.")]
TimeFormatOption = Annotated[
    str | None, typer.Option(metavar="FORMAT", help="Such as '%d%m%Y %H%M', or epoch or serial.")
]
MissingOption = Annotated[
    list[str] | None,
    typer.Option(metavar="CODE", help="A code for a missing value, or none. Can be repeated."),
]
SkippedHourOption = Annotated[
    Literal["drop"] | None, typer.Option(help="For rows in the hour that the clocks skip.")
]
RunningTotalOption = Annotated[
    bool | None, typer.Option(help="Whether the energy is a counter's total so far.")
]
DecimalOption = Annotated[Literal["point", "comma"] | None, typer.Option(help="The decimal mark.")]
DuplicatesOption = Annotated[
    Literal["first", "last", "mean", "sum"] | None,
    typer.Option(help="What to keep of repeated times."),
]
MinutesOption = Annotated[
    int | None, typer.Option(help="An interval's length, if too few rows show it.")
]
YearOption = Annotated[int | None, typer.Option(help="The year for a typical year's dates.")]
SheetOption = Annotated[str | None, typer.Option(metavar="NAME", help="A workbook's sheet.")]
EncodingOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="If not Unicode or Windows-1252.")
]


def _parse_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"'{text}' is not a date. Write it like 2020-07-10.") from None


def unfinished(cause: object, folder: Path) -> RunError:
    return RunError(f"{cause}\nWhat was finished is in {folder}, and --resume goes on from it.")


def date_option(text: str, **more: Any) -> Any:
    return typer.Option(parser=_parse_date, metavar="DATE", help=text, **more)


def made_folder(path: Path) -> Path:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Choose another --out.") from None
    return path


def timed_file(given: Mapping[str, Any]) -> "TimedFile":
    from gridhedge_contracts.scenario.files import TimedFile

    return reading_options(TimedFile, given)


def reading_options(kind: type[Options], given: Mapping[str, Any]) -> Options:
    """How to read a file, from those of a command's parameters that say so."""
    from pydantic import ValidationError

    keys = {key: given[key] for key in kind.model_fields if given.get(key) is not None}
    keys |= {"where": pairs("--where", given.get("where")), "time_zone": given.get("tz")}
    try:
        return kind.model_validate(keys)
    except ValidationError as error:
        first = error.errors()[0]
        flag = "tz" if first["loc"][0] == "time_zone" else str(first["loc"][0]).replace("_", "-")
        raise InputError(f"--{flag}: {first['msg']}") from None

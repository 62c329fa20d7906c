"""Prices and volumes that change through time."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AwareDatetime,
    BeforeValidator,
    Discriminator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    Tag,
    model_validator,
)

from gridhedge_contracts.base import Name, Section, mistake
from gridhedge_contracts.scenario.files import FileColumn

_LENGTHS = {"by_month": 12, "by_hour": 24, "by_month_and_hour": 12}


class CalendarSchedule(Section):
    """Values by the scenario's clock. Give one of these keys."""

    by_month: tuple[float, ...] | None = None
    """12 values, from January."""
    by_hour: tuple[float, ...] | None = None
    """24 values, from the hour that begins at midnight."""
    by_month_and_hour: tuple[tuple[float, ...], ...] | None = None
    """12 lists of 24."""
    by_year: Mapping[int, float] | None = None
    """A value for each calendar year that is played."""

    def values(self) -> Iterator[float]:
        for row in (self.by_month, self.by_hour, *(self.by_month_and_hour or ())):
            yield from row or ()
        yield from (self.by_year or {}).values()

    @model_validator(mode="after")
    def _has_one_whole_table(self) -> Self:
        given = [key for key, value in self if value is not None]
        if not given:
            raise mistake("give one of by_month, by_hour, by_month_and_hour, by_year and file.")
        if len(given) > 1:
            raise mistake(f"'{given[0]}' and '{given[1]}' are two schedules. Keep one.", given[1])
        (key,) = given
        if key in _LENGTHS and (count := len(getattr(self, key))) != _LENGTHS[key]:
            raise mistake(f"it has {count} entries. Give {_LENGTHS[key]}.", key)
        for month, row in enumerate(self.by_month_and_hour or ()):
            if len(row) != 24:
                raise mistake(f"it has {len(row)} values. Give 24.", key, month)
        return self


class ListedSchedule(Section):
    """Values for consecutive intervals. A schedule's file is read into this."""

    start: AwareDatetime
    minutes: Literal[5, 15, 30, 60] = 60
    values: Annotated[tuple[float, ...], Field(min_length=1)]


def _as_share(written: Any) -> Any:
    is_percentile = isinstance(written, str) and written[:1] in "Pp" and written[1:].isdecimal()
    return int(written[1:]) / 100 if is_percentile else written


class SizedVolume(Section):
    """A volume by month and hour, sized from a unit's history before the contract begins."""

    unit: Name
    """One of the seller's wind or solar plants."""
    exceedance: Annotated[float, Field(gt=0, lt=1), BeforeValidator(_as_share)]
    """How often output exceeds the volume, over a year or in an hour: 0.99, or P99."""
    over: Literal["hour", "year"] = "year"
    """`year` scales the mean shape to the annual energy that is exceeded so often. `hour` takes
    the output that is exceeded so often in each month and hour."""


class SeriesSchedule(Section):
    """The forecast of one of the scenario's series, hour by hour."""

    series: Name
    scale: float = 1


def schedule_form(written: object) -> str:
    keys = written if isinstance(written, Mapping) else getattr(written, "__dict__", None)
    if keys is None:
        return "a number"
    forms = {"file": "in a file", "values": "listed", "exceedance": "sized", "unit": "sized"}
    forms |= {"series": "a series"}
    return next((form for key, form in forms.items() if key in keys), "by the calendar")


_Schedule = (
    Annotated[CalendarSchedule, Tag("by the calendar")]
    | Annotated[FileColumn, Tag("in a file")]
    | Annotated[ListedSchedule, Tag("listed")]
)
Price = Annotated[
    Annotated[float, Tag("a number")] | _Schedule,
    Discriminator(
        schedule_form,
        custom_error_type="not_a_price",
        custom_error_message="Only a volume can be sized from history, and no price is a series",
    ),
]
Volume = Annotated[
    Annotated[PositiveFloat, Tag("a number")] | _Schedule | Annotated[SizedVolume, Tag("sized")],
    Discriminator(
        schedule_form,
        custom_error_type="not_a_volume",
        custom_error_message="A volume cannot be a series. Name its file",
    ),
]
Term = float | CalendarSchedule | FileColumn | ListedSchedule | SizedVolume

Schedules = _Schedule | Annotated[SeriesSchedule, Tag("a series")]
NOT_SIZED: dict[str, Any] = {
    "custom_error_type": "not_a_schedule",
    "custom_error_message": "Only a contract's volume can be sized from history",
}
Varying = Annotated[
    Annotated[float, Tag("a number")] | Schedules, Discriminator(schedule_form, **NOT_SIZED)
]
"""A figure of a unit, a fuel or the market: a number, or a schedule."""


class YearlyAmounts(Section):
    """Money for each calendar year, spread evenly over its days."""

    by_year: Mapping[int, NonNegativeFloat]


Yearly = Annotated[
    Annotated[NonNegativeFloat, Tag("a number")] | Annotated[YearlyAmounts, Tag("a table")],
    Discriminator(lambda x: "a table" if isinstance(x, Mapping | Section) else "a number"),
]

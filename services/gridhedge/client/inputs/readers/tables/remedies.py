"""How an error names the option that settles it."""


def option(flag: str, key: str | None = None) -> str:
    """An option's name on the command line, and in a scenario."""
    return f"--{flag} (in a scenario, {key or flag.replace('-', '_')}:)"


TZ = option("tz", "time_zone")
HEADER_ROW, LAST_ROW, TIME_FORMAT = map(option, ("header-row", "last-row", "time-format"))
OTHER_ROWS = f"If the table has other rows, give its {HEADER_ROW} or {LAST_ROW}."
OTHER_HEADER = f"If the headings are in another row, give {HEADER_ROW}."
OTHER_TIMES = f"Or give the {TIME_FORMAT}, or if the table ends above it, the {LAST_ROW}."

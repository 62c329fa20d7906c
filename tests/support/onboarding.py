"""Files for `gridhedge init`, and the command itself."""

import numpy as np
from ruamel.yaml import YAML
from typer.testing import CliRunner

from gridhedge.cli.app import app
from tests.support.backtests import saved

DAYS = 4
SUN = [0] * 6 + [10] * 12 + [0] * 6


def hourly(path, start="2025-03-01", **columns):
    columns = {name: np.resize(values, 24 * DAYS) for name, values in columns.items()}
    saved(path, start, "UTC", 60, **columns)
    return path


def init(*arguments):
    return CliRunner().invoke(app, ["init", *map(str, arguments)], catch_exceptions=False)


def initialised(folder, prices, output, *flags):
    """The scenario that it wrote, and what it printed."""
    said = init(folder, "--prices", prices, "--output", output, *flags).stdout
    return YAML(typ="safe").load(folder / "scenario.yaml"), said

"""A plug-in is code, so a job that would run one needs its user's consent."""

from collections.abc import Iterable

from gridhedge_contracts.scenario.root import Scenario
from gridhedge_shared.errors import InputError


def plugins_of(scenarios: Iterable[Scenario]) -> list[str]:
    named = {one.bidding.plugin for scenario in scenarios for one in scenario.participants}
    return sorted(filter(None, named))


def check_consent(scenarios: Iterable[Scenario], allow_plugins: bool) -> None:
    """Call it before anything is written or removed."""
    if not allow_plugins and (plugins := plugins_of(scenarios)):
        raise InputError(
            f"The scenario names the plug-in {' and '.join(plugins)}, which is code that can do "
            "all that you can on this computer. If you trust it, pass --allow-plugins, "
            "or allow_plugins=True in Python."
        )

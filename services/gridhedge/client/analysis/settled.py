"""Refusing a run whose ledger is not whole."""

from gridhedge.client.store.folder import RunFolder
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.errors import InputError


def finished_setup(folder: RunFolder, remedy: str = "Resume it, or run it again.") -> Setup:
    """The setup of a run that finished with a ledger. `remedy` is for one that did not finish."""
    if folder.read_summary().status != "complete":
        raise InputError(f"{folder.path}: this run did not finish. {remedy}")
    if not (setup := folder.read_setup()).stages.settlement:
        raise InputError(f"{folder.path} has no ledger. Run it with the settlement stage on.")
    return setup

"""What to say of a file that can be written again."""

from pathlib import Path

from gridhedge_shared.errors import InputError


def damaged(path: Path) -> InputError:
    remedy = "Run the same command with --resume, which writes it again from the event log."
    return InputError(f"{path} is missing or damaged. {remedy}")

"""Opening the result of a finished comparison or valuation."""

from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from gridhedge_shared.errors import InputError
from gridhedge_shared.files import check_within_reach

M = TypeVar("M", bound=BaseModel)


def read_valuation(path: Path, model: type[M]) -> M:
    """From its folder, or from the file itself."""
    return read_result(path if path.is_file() else path / "valuation.json", model, "valuation")


def read_result(file: Path, model: type[M], kind: str) -> M:
    check_within_reach(file)
    try:
        return model.model_validate_json(file.read_bytes())
    except OSError as error:
        remedy = f"Give the folder of a finished {kind}."
        raise InputError(f"{file}: {error.strerror}. {remedy}") from None
    except ValidationError as error:
        if error.errors()[0]["loc"] == ("format_version",):
            raise InputError(f"{file} needs a newer gridhedge. Upgrade it.") from None
        remedy = f"Give a {kind}'s own folder, or write it again with --resume."
        raise InputError(f"{file} is damaged, or is no {kind}. {remedy}") from None

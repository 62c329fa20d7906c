"""The docstrings under a model's fields, which describe them in its schema."""

import ast
import inspect
import textwrap
from contextlib import suppress
from itertools import pairwise


def field_docstrings(model: type) -> dict[str, str]:
    """By field, inherited ones too. A class whose source cannot be found has none."""
    found: dict[str, str] = {}
    for owner in reversed(model.__mro__):
        with suppress(OSError, TypeError):
            if owner.__module__.partition(".")[0] != "pydantic":
                found |= _own_docstrings(owner)
    return {name: text for name, text in found.items() if text}


def _own_docstrings(owner: type) -> dict[str, str]:
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(owner))).body
    assert isinstance(definition, ast.ClassDef)
    found = {}
    for statement, following in pairwise([*definition.body, None]):
        match statement, following:
            case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                found[name] = inspect.cleandoc(text)
            case ast.AnnAssign(ast.Name(name)), _:
                found[name] = ""
    return found

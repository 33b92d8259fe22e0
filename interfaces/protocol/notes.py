"""Reads the docstrings that follow the fields of a declaration, which Python does not keep."""

import ast
import inspect
from itertools import pairwise


def field_notes(kind: type) -> dict[str, str]:
    """Return the note of each field of a class that has one, on one line."""
    (declaration,) = ast.parse(inspect.getsource(kind)).body
    assert isinstance(declaration, ast.ClassDef)
    return {
        ast.unparse(field.target): " ".join(ast.literal_eval(note.value).split())
        for field, note in pairwise(declaration.body)
        if isinstance(field, ast.AnnAssign) and isinstance(note, ast.Expr)
    }

"""The settings as documented keywords of the public functions."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from xl_schnieper.inputs.settings.declared import SETTINGS

Function = TypeVar("Function", bound=Callable[..., Any])

_EXAMPLES = "Examples\n--------"


def with_the_settings(function: Function) -> Function:
    """Lists every setting in the function's signature, for a notebook, and in its docstring.

    An editor completes them from their type instead.
    """
    signature = inspect.signature(function)
    own = [parameter for parameter in signature.parameters.values() if parameter.kind != parameter.VAR_KEYWORD]
    names = [name for name in SETTINGS if name not in signature.parameters]
    keywords = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None) for name in names]
    function.__signature__ = signature.replace(parameters=[*own, *keywords])  # type: ignore[attr-defined]
    section = "\n".join(["Other Parameters", "----------------", *map(_documented, names)])
    function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace(_EXAMPLES, f"{section}\n\n{_EXAMPLES}")
    return function


def _documented(name: str) -> str:
    meaning = SETTINGS[name].metadata["meaning"].replace("Blank:", "Default:")
    return f"{name} : optional\n{textwrap.indent(textwrap.fill(meaning, 100), '    ')}"

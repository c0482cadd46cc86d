"""The source of a user's own profiles and continua, for a script that stands alone."""

from __future__ import annotations

import ast
import dis
import inspect
import sys
import textwrap
from collections.abc import Iterable
from importlib.metadata import packages_distributions
from typing import Any

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.model import Band, Param, registry
from bandwidgets.model.param import from_lmfit
from bandwidgets.model.registry import Definition

# Searched before all others.
_HOMES = ("bandwidgets", "bandwidgets.model.param", "numpy", "scipy.special", "math")


def definitions(kinds: Iterable[type[Any]]) -> list[str]:
    """Lines that define these kinds again."""
    source = _Source()
    for kind in kinds:
        source.define(kind.__name__, kind)
    return [line for block in source.blocks for line in (block, "")]


class _Source:
    """Blocks of code, each after those that it needs."""

    def __init__(self) -> None:
        self.blocks: list[str] = []
        # Every script imports that.
        self._named: dict[str, Any] = {"bw": sys.modules["bandwidgets"]}

    def define(self, name: str, value: Any, module: str = "") -> None:
        """``module`` is where the code that uses this name was written."""
        if name in self._named:
            if self._named[name] is not value:
                raise InputError(
                    f"Two different things are called {name}, so one script cannot hold both; "
                    "rename one."
                )
            return
        self._named[name] = value
        if inspect.ismodule(value):
            self.blocks.append(
                f"import {name}" if value.__name__ == name else f"import {value.__name__} as {name}"
            )
        elif hasattr(value, "formula") and _is_installed(value.formula):
            self._wrap(name, value)
        elif getattr(value, "definition", None) and registry.is_own(value):
            self._copy(name, value, value.definition)
        elif inspect.isfunction(value) and value.__module__ in (module, "__main__"):
            self._copy(name, value, Definition.of(value))
        else:
            self.blocks.append(_constant(name, value) or _import(name, value))

    def _wrap(self, name: str, kind: Any) -> None:
        """A shape that was made from another module's function, such as one of
        ``lmfit.lineshapes``.
        """
        module, maker = kind.formula.function.__module__, self._decorator(kind).strip("@\n")
        self.blocks.append(f"import {module}\n\n{name} = {maker}({module}.{kind.formula.name})")

    def _copy(self, name: str, value: Any, definition: Definition) -> None:
        is_formula, function = hasattr(value, "formula"), definition.function
        node = _node(definition, function.__name__ if is_formula else value.__name__)
        if node is None:
            self.blocks.append(_import(name, value))
            return
        decorator = self._decorator(value) if is_formula else ""
        if is_formula:
            node.decorator_list = []
        known = {**function.__globals__, **inspect.getclosurevars(function).nonlocals}
        for used in _free_names(node):
            if used in known and used != node.name:
                self.define(used, known[used], function.__module__)
        first = min(one.lineno for one in (node, *node.decorator_list))
        text = textwrap.dedent("".join(definition.lines[first - 1 : node.end_lineno]))
        self.blocks.append(
            f"\n{decorator}{text}" + ("" if name == node.name else f"\n\n{name} = {node.name}")
        )

    def _decorator(self, kind: Any) -> str:
        options = dict(kind.options)
        derivatives = options.pop("derivatives", None)
        given = [f"{key}={value!r}" for key, value in options.items()]
        if derivatives:
            self.define(f"{kind.__name__}_derivatives", derivatives, derivatives.__module__)
            given.append(f"derivatives={kind.__name__}_derivatives")
        head = "@bw.profile" if issubclass(kind, Band) else "@bw.continuum"
        return f"{head}({', '.join(given)})\n" if given else f"{head}\n"


def _is_installed(formula: Any) -> bool:
    """Whether a function comes from a package, which a script can import, and not from the user's
    own file.
    """
    return (
        formula.is_imported
        and formula.function.__module__.partition(".")[0] in packages_distributions()
    )


def _node(definition: Definition, name: str) -> ast.FunctionDef | ast.ClassDef | None:
    """The function or class of this name that holds the definition's first line."""
    try:
        tree = ast.parse("".join(definition.lines))
    except SyntaxError:
        return None
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name == name:
            first = min(one.lineno for one in (node, *node.decorator_list))
            if first <= definition.function.__code__.co_firstlineno <= (node.end_lineno or first):
                return node
    return None


def _free_names(node: ast.AST) -> list[str]:
    """The names that it takes from outside.

    A notebook may well hold an ``x`` of its own, which is not meant.
    """
    codes, names = [compile(ast.unparse(node), "<shape>", "exec", dont_inherit=True)], []
    for code in codes:  # Python's own compiler knows which scope each name belongs to
        names += [
            one.argval
            for one in dis.get_instructions(code)
            if one.opname in ("LOAD_GLOBAL", "LOAD_NAME")
        ]
        codes += filter(inspect.iscode, code.co_consts)
    return [name for name in dict.fromkeys(names) if not name.startswith("__")]


def _constant(name: str, value: Any) -> str:
    """A line that sets the name; empty unless the value is plain data."""
    value = from_lmfit(value)
    if isinstance(value, Param):
        return f"{name} = bw.{value!r}"
    if isinstance(value, np.ndarray) and _constant(name, value.tolist()):
        return f"import numpy\n{name} = numpy.array({value.tolist()!r})"
    plain = value.item() if isinstance(value, np.generic) else value
    try:
        ast.literal_eval(repr(plain))
    except (ValueError, SyntaxError):
        return ""
    return f"{name} = {plain!r}"


def _import(name: str, value: Any) -> str:
    own_name = getattr(value, "__name__", name)
    for module in (*_HOMES, getattr(value, "__module__", "__main__")):
        if module != "__main__" and getattr(sys.modules.get(module), own_name, None) is value:
            return f"from {module} import {own_name}" + ("" if own_name == name else f" as {name}")
    raise InputError(
        f"A script cannot be written, because the source of {name} cannot be found. Define your "
        "shape, and all that it uses, in a file or a notebook, from plain functions and numbers."
    )

"""Fails if the Python package lacks a name, a parameter or an attribute that a release had.

Usage: python_api.py RELEASED_PACKAGE_FOLDER, with today's package, built, on PYTHONPATH.
"""

import builtins
import functools
import importlib
import importlib.util
import inspect
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any
from unittest.mock import MagicMock

Parameter = inspect.Parameter
POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
PROPERTIES = (property, functools.cached_property)


def load_release(folder: Path) -> ModuleType:
    """The release's package under another name. Its compiled half is not needed to read signatures."""
    sys.modules["released._core"] = MagicMock(__version__="")
    spec = importlib.util.spec_from_file_location("released", folder / "__init__.py")
    assert spec and spec.loader
    package = sys.modules["released"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    return package


def keywords(function: Any) -> dict[str, Parameter]:
    """The parameters, with `**name: Unpack[Keys]` spelt out."""
    parameters = dict(inspect.signature(function).parameters)
    for parameter in list(parameters.values()):
        if unpacked := re.search(r"Unpack\[(?:[\w.]+\.)?(\w+)\]", str(parameter.annotation)):
            del parameters[parameter.name]
            for key in inspect.unwrap(function).__globals__[unpacked[1]].__annotations__:
                parameters.setdefault(key, Parameter(key, Parameter.KEYWORD_ONLY, default=None))
    return parameters


def signature_breaks(name: str, released: Any, current: Any) -> Iterator[str]:
    before = keywords(released)
    after = keywords(current)
    for position, old in enumerate(before.values()):
        new = after.get(old.name)
        if old.kind in VARIADIC:
            if all(parameter.kind != old.kind for parameter in after.values()):
                yield f"{name} no longer takes {old}"
        elif new is None:
            yield f"{name} has lost `{old.name}`"
        elif new.kind not in (old.kind, Parameter.POSITIONAL_OR_KEYWORD):
            yield f"{name}: `{old.name}` has become {new.kind.description}"
        elif old.kind in POSITIONAL and list(after).index(old.name) != position:
            yield f"{name}: `{old.name}` has moved"
        elif old.default is not Parameter.empty and new.default is Parameter.empty:
            yield f"{name}: `{old.name}` has lost its default"
    for new in after.values():
        if new.name not in before and new.kind not in VARIADIC and new.default is Parameter.empty:
            yield f"{name} now needs `{new.name}`"


def attributes(owner: type) -> dict[str, Any]:
    """What the package's own classes declare, assign to `self` or define. Only the last kind has a value."""
    found: dict[str, Any] = {}
    for base in reversed(owner.__mro__):
        if base.__module__.split(".")[0] in ("released", "volcast"):
            found |= dict.fromkeys(re.findall(r"self\.(\w+)(?::[^=\n]+)? = ", inspect.getsource(base)))
            found |= dict.fromkeys(inspect.get_annotations(base))
            found |= {name: value for name, value in vars(base).items() if callable(value) or name[0] != "_"}
    return found


def class_breaks(name: str, released: type, current: type, seen: set[type]) -> Iterator[str]:
    seen.add(released)
    bases = {base.__name__ for base in current.__mro__}
    for base in released.__mro__[1:]:
        is_public = base.__name__ in sys.modules["released"].__all__ or hasattr(builtins, base.__name__)
        if is_public and base.__name__ not in bases:
            yield f"{name} is no longer a {base.__name__}"
    old_fields = getattr(released, "_fields", ())
    if getattr(current, "_fields", ()) != old_fields:
        yield f"{name} no longer unpacks to {old_fields}"
    after = attributes(current)
    for attribute, old in attributes(released).items():
        if attribute.startswith("_") and not attribute.endswith("_"):
            continue
        if attribute not in after:
            yield f"{name} has lost `{attribute}`"
        elif attribute == "__init__" and takes_private_types(old):
            continue
        elif inspect.isfunction(getattr(released, attribute, None)):
            yield from breaks(f"{name}.{attribute}", getattr(released, attribute), getattr(current, attribute), seen)
        elif isinstance(old, PROPERTIES) and callable(after[attribute]):
            yield f"{name}.{attribute} has become a method"


def takes_private_types(constructor: Any) -> bool:
    """Whether only the package itself can make the arguments."""
    annotations = " ".join(str(value) for value in constructor.__annotations__.values())
    return bool(re.search(r"\b(Output|Call|_core)\b", annotations))


def returned_class(function: Any) -> type | None:
    annotation = getattr(function, "__annotations__", {}).get("return")
    found = function.__globals__.get(annotation) if isinstance(annotation, str) else annotation
    return found if isinstance(found, type) and found.__module__.startswith(("released", "volcast")) else None


def breaks(name: str, released: Any, current: Any, seen: set[type]) -> Iterator[str]:
    if isinstance(released, type):
        yield from class_breaks(name, released, current, seen)
    elif callable(released) and not callable(current):
        yield f"{name} can no longer be called"
    elif callable(released):
        yield from signature_breaks(name, released, current)
        # A class that is not exported is still public as a result.
        old, new = returned_class(released), returned_class(current)
        if old and new and old not in seen:
            yield from class_breaks(f"{name}()", old, new, seen)


def main(folder: Path) -> int:
    package = load_release(folder)
    exports = {"": package.__all__}
    for file in folder.glob("[a-z]*.py"):
        module = importlib.import_module(f"released.{file.stem}")
        own = [name for name, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
        exports[f".{file.stem}"] = own
    found: list[str] = []
    for suffix, names in exports.items():
        current = importlib.import_module(f"volcast{suffix}")
        for name in names:
            if name not in getattr(current, "__all__", vars(current)):
                found.append(f"volcast{suffix} has lost `{name}`")
            else:
                old = getattr(sys.modules[f"released{suffix}"], name)
                found.extend(breaks(f"volcast{suffix}.{name}", old, getattr(current, name), set()))
    print(*found, f"{sum(map(len, exports.values()))} released Python names, {len(found)} breaks", sep="\n")
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))

"""Describes what scripts rely on, as lists of names. interface.json has those of the release."""

import dataclasses
import inspect
import re


def flags(help_text):
    """Each flag, with = if it takes a value, and with its default."""
    entries = re.split(r"\n  (?=--)", help_text)[1:]
    return [
        re.sub(r" \S.*", "=", entry.split("  ")[0].splitlines()[0].strip())
        + "".join(re.findall(r"\(default ([^)]+)\)", entry))
        for entry in entries
    ]


def keys(value, path=""):
    """The path to each value in some JSON, with the value's kind."""
    if isinstance(value, dict):
        return {found for key, item in value.items() for found in keys(item, f"{path}.{key}")}
    if isinstance(value, list):
        return {f"{path}: list"} | {found for item in value for found in keys(item, f"{path}[]")}
    return set() if value is None else {f"{path}: {type(value).__name__}"}


def python_names(module):
    """The public names, each parameter with its place and default, and each member of a class."""
    found = []
    for name in module.__all__:
        item = getattr(module, name)
        found.append(name)
        if inspect.isfunction(item):
            for place, parameter in enumerate(inspect.signature(item).parameters.values()):
                position = place if parameter.kind == parameter.POSITIONAL_OR_KEYWORD else parameter.kind.name
                default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
                # A parameter that has gained a default still serves the calls that had to give it.
                found += [f"{name}({position}: {parameter.name}{ending})" for ending in ("", default)]
        elif dataclasses.is_dataclass(item):
            found += [
                f"{name}.{member}" for member in [*item.__dataclass_fields__, *vars(item)] if member[0] != "_"
            ]
        else:
            found += [f"{name}.{member}" for member in getattr(item, "__annotations__", ())]
    return sorted(set(found))


def build_names(checkout):
    """The CMake options, the presets, the scripts and the installed headers."""
    lists = [
        checkout / "CMakeLists.txt",
        *checkout.glob("distributed/**/CMakeLists.txt"),
        *checkout.glob("cmake/*"),
    ]
    found = [name for path in lists for name in re.findall(r"\boption\((\w+) ", path.read_text())]
    found += [
        f"preset {name}"
        for name in re.findall(r'"name": "(\w+)"', (checkout / "CMakePresets.json").read_text())
    ]
    for pattern in ["scripts/*", "cluster-configs/*"]:
        found += [str(path.relative_to(checkout)) for path in checkout.glob(pattern) if path.is_file()]
    return sorted({*found, *(f"netprune/{path.name}" for path in checkout.glob("*/include/netprune/*"))})

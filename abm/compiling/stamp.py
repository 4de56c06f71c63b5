"""A checksum of the source that compiled code depends on."""

import functools
import os
import re
import zlib
from collections.abc import Container, Iterator
from pathlib import Path

# Parsing every file with `ast` would add a quarter of a second to each start.
_IMPORT = re.compile(r"\n[ \t]*(?:from +([\w.]+) +)?import +(\([^)]*\)|.*)")


def stamp(package: Path, compiler: str) -> int:
    """Covers the modules that import `compiler`, and all that they import within the package."""
    sources = dict(_sources(package))

    @functools.cache
    def imports(name: str) -> set[str]:
        return set(_imports(name, sources[name], sources))

    covered, word = set[str](), compiler.rpartition(".")[2]
    found = {name for name, text in sources.items() if word in text and compiler in imports(name)}
    while found:
        covered |= found
        found = {target for name in found for target in imports(name)} - covered
    return zlib.crc32("".join(name + sources[name] for name in sorted(covered)).encode())


def _sources(package: Path) -> Iterator[tuple[str, str]]:
    """Without `pathlib`, which would take longer than the reading."""
    for folder, inner, files in os.walk(package):
        inner[:] = filter(str.isidentifier, inner)  # not a notebook's checkpoints
        parts = package.name, *Path(folder).parts[len(package.parts) :]
        for name, _, kind in (file.rpartition(".") for file in files):
            if kind == "py" and name.isidentifier():  # nor an editor's lock
                with open(f"{folder}/{name}.py", "rb") as file:  # noqa: PTH123
                    yield ".".join([*parts, name]), file.read().decode("utf-8-sig", "replace")


def _imports(module: str, text: str, known: Container[str]) -> Iterator[str]:
    for origin, names in _IMPORT.findall(re.sub("#.*", "", f"\n{text}")):
        if dots := len(origin) - len(origin.lstrip(".")):
            origin = ".".join(filter(None, [*module.split(".")[:-dots], origin[dots:]]))
        for name in re.findall(r"([\w.*]+)(?: +as +\w+)?", names):
            # The name is a module, or else something that its origin defines.
            whole = f"{origin}.{name}".lstrip(".")
            homes = whole, f"{whole}.__init__", origin, f"{origin}.__init__"
            yield from [home for home in homes if home in known][:1]

"""Imports point one way."""

import ast
import graphlib

from support import ROOT

ORDER = [
    "inputs",
    "scenario",
    "vaccination",
    "agents reference",
    "ensemble",
    "results",
    "questions",
    "views",
    "api",
    "app",
    "cli",
]
RANK = {package: rank for rank, names in enumerate(ORDER) for package in names.split()}


def imports():
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path
        for path in (ROOT / "abm").rglob("*.py")
    }
    paths = {name.removesuffix(".__init__"): path for name, path in paths.items()}
    found = {name: set() for name in paths if name != "abm"}
    for name, targets in found.items():
        for node in ast.walk(ast.parse(paths[name].read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module in paths:
                for alias in node.names:
                    module = f"{node.module}.{alias.name}"
                    targets.add(module if module in paths else node.module)
    return found


def test_imports_form_no_loop():
    assert len(list(graphlib.TopologicalSorter(imports()).static_order())) > 30


def test_folders_form_no_loop_either():
    def folder(name):
        is_package = (ROOT / name.replace(".", "/")).is_dir()
        return name if is_package or name.count(".") == 1 else name.rpartition(".")[0]

    found = {}
    for name, targets in imports().items():
        found.setdefault(folder(name), set()).update(
            {*map(folder, targets - {"abm"})} - {folder(name)}
        )
    assert len(list(graphlib.TopologicalSorter(found).static_order())) > 20


def test_each_package_imports_only_those_before_it():
    for name, targets in imports().items():
        for target in targets:
            source, used = name.split(".")[1], f"{target}.".split(".")[1]
            if source in RANK and used in RANK and source != used:
                assert RANK[used] < RANK[source], f"{name} imports {target}"

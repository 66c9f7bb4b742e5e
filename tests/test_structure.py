"""Limits on the shape of the source that the import linter's contracts do not cover."""

import ast
import graphlib
from pathlib import Path

import grimp

ROOT = Path(__file__).parents[1]


def test_no_modules_of_the_engine_import_each_other_in_a_circle():
    graph = grimp.build_graph("ownvoice", cache_dir=None)
    modules = graph.modules - {"ownvoice"}  # which only hands the public names on
    imports = {each: graph.find_modules_directly_imported_by(each) & modules for each in modules}
    assert len([*graphlib.TopologicalSorter(imports).static_order()]) == len(modules) > 100


def test_no_class_has_over_twenty_methods():
    files = [path for part in ("engine", "export", "tools") for path in (ROOT / part).rglob("*.py")]
    sizes = {
        node.name: sum(isinstance(e, ast.FunctionDef | ast.AsyncFunctionDef) for e in node.body)
        for path in files
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.ClassDef)
    }
    assert "Whisper" in sizes
    assert {name: size for name, size in sizes.items() if size > 20} == {}

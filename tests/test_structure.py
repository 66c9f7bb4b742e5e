"""Limits on the shape of the source that the import linter's contracts do not cover."""

import graphlib

import grimp


def test_no_modules_of_the_engine_import_each_other_in_a_circle():
    graph = grimp.build_graph("ownvoice", cache_dir=None)
    modules = graph.modules - {"ownvoice"}  # which only hands the public names on
    imports = {each: graph.find_modules_directly_imported_by(each) & modules for each in modules}
    assert len([*graphlib.TopologicalSorter(imports).static_order()]) == len(modules) > 100

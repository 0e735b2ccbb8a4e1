import workbench
from tests.support import python


def test_the_public_names():
    names = {"Optimizer", "Result", "load", "maximize", "minimize", "select", "selection", "show"}
    assert set(workbench.__all__) == names <= set(dir(workbench))
    names = {"bechhofer_constant", "rinott_constant"}
    assert set(workbench.selection.__all__) == names <= set(dir(workbench.selection))


def test_neither_the_library_nor_the_command_imports_the_web_stack():
    modules = set(python("import sys, workbench, workbench.cli; print(*sys.modules)").split())
    assert "workbench" in modules
    assert not modules & {"panel", "panel_material_ui", "bokeh", "holoviews"}

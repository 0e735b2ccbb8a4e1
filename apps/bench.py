"""Serves the Lab bench page under `panel serve apps/*.py`."""

from workbench.ui.pages.bench import bench_page

bench_page().servable()

"""The Lab bench page, for `panel serve apps/*.py`."""

from workbench.ui.pages.bench import bench_page

bench_page().servable()

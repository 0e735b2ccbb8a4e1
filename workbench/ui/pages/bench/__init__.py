"""The Lab bench page."""

from workbench.ui.pages.bench.page import bench_page

__all__ = ["bench_page"]

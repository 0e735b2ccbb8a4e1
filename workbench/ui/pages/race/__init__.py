"""The Race page plays two methods side by side, on one playhead that counts replications."""

from workbench.ui.pages.race.page import race_page

__all__ = ["race_page"]

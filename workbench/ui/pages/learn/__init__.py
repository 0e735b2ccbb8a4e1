"""The Learn page: short lessons around a player."""

from workbench.ui.pages.learn.page import learn_page

__all__ = ["learn_page"]

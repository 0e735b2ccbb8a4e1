"""Explore's sidebar."""

from workbench.ui.common.sidebar import ScenarioSidebar


class ExploreSidebar(ScenarioSidebar):
    """Offers every setting of the scenario."""

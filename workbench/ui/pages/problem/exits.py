"""Where a problem goes from here: links to the other pages, and a scenario file."""

from collections.abc import Mapping
from typing import Any

from workbench.files.toml import to_toml
from workbench.scenarios.plan import SHORT_PLAN
from workbench.scenarios.scenario import nest
from workbench.ui.common.links import query
from workbench.ui.common.settings import admit


def openings(fields: Mapping[str, Any]) -> dict[str, str]:
    """Each page's link. The error says why the pages will not take the problem."""
    costly = admit(fields).subject.surface().costly
    return {
        "explore": f"explore?{query({**fields, **(SHORT_PLAN if costly else {})})}",
        "tune": f"tune?{query({**fields, 'budget': SHORT_PLAN['budget']})}",
        "compare": f"compare?{query({'problems': [nest(fields)]})}",
    }


def scenario_file(fields: Mapping[str, Any]) -> str:
    tables = nest(fields)
    problem = tables["problem"] = dict(tables["problem"])
    flags = zip(problem["bounds"], problem.pop("integrality"), strict=True)
    if whole := {name: True for name, flag in flags if flag}:
        problem["integrality"] = whole
    return "# golden-region run scenario.toml\n" + to_toml(SHORT_PLAN | tables)

"""Where a problem goes from here: links to the other pages, and a scenario file."""

from collections.abc import Mapping
from typing import Any

from workbench.files.scenarios import to_toml
from workbench.scenarios.plan import USER_PROBLEM_PLAN
from workbench.scenarios.scenario import unflatten
from workbench.ui.common.links import encode_query
from workbench.ui.common.settings import parse_app_scenario


def page_links(fields: Mapping[str, Any]) -> dict[str, str]:
    """Each page's link. The error says why the pages will not take the problem."""
    costly = parse_app_scenario(fields).problem_options.surface().is_costly
    return {
        "explore": f"explore?{encode_query({**fields, **(USER_PROBLEM_PLAN if costly else {})})}",
        "tune": f"tune?{encode_query({**fields, 'budget': USER_PROBLEM_PLAN['budget']})}",
        "compare": f"compare?{encode_query({'problems': [unflatten(fields)]})}",
    }


def scenario_file(fields: Mapping[str, Any]) -> str:
    tables = unflatten(fields)
    problem = tables["problem"] = dict(tables["problem"])
    flags = zip(problem["bounds"], problem.pop("integrality"), strict=True)
    if whole := {name: True for name, flag in flags if flag}:
        problem["integrality"] = whole
    return "# golden-region run scenario.toml\n" + to_toml(USER_PROBLEM_PLAN | tables)

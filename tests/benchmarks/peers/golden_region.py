"""Runs our methods on a case. Clean-ups and the final estimate come out of its budget."""

import workbench
from workbench.core.options import option_info
from workbench.search.tuned.options import TunedOptions

IMPROVEMENTS = {
    key: option.label
    for key, option in TunedOptions.declarations().items()
    if option_info(option).group == "Improvements"
}


def solve(case, **keywords):
    simulate = case.simulator()
    return workbench.minimize(simulate, case.box, budget=case.budget, seed=case.seed, **keywords)


def score(case, **keywords):
    return case.score(solve(case, **keywords).x)

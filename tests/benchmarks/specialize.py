"""Chooses the settings of the preset `rivals-specialized`, and prints its `on` tables.

Every method gets the same effort on each problem: nine settings of two options, its defaults
among them, with ten runs each on seeds that the presets do not use.
"""

import json

from workbench.execution.cluster import open_executor
from workbench.studies.dispatch import Dispatcher
from workbench.studies.study import Study, load_preset
from workbench.studies.trial import Measure
from workbench.studies.tuning import Tuning

GRIDS = {
    "golden-region-published": {"replications": [1, 2, 4], "spread": [0.015, 0.04, 0.1]},
    "golden-region": {"saturation_radius": [0.03, 0.07, 0.2], "initial_points": [None, 40, 100]},
    "genetic": {"population": [10, None, 60], "mutation": [0.1, 0.3, 1]},
    "stochastic-approximation": {"step": [0.02, 0.07, 0.2], "scouts": [15, None, 200]},
    "mras": {"samples": [10, None, 60], "smoothing": [0.2, 0.5, 0.8]},
}

if __name__ == "__main__":
    study = Study.parse(load_preset("rivals-generic") | {"runs": 10, "seed": 1001})
    with open_executor(2, None) as workers:
        for m, method in enumerate(study.methods):
            print("#", name := method.values["method"])
            for p, problem in enumerate(study.problems):
                start = study.trials[p, m].scenario(0)
                tuning = Tuning(start, GRIDS[name], study.effort, Measure.HIT)
                for _ in tuning.run(Dispatcher(*workers)):
                    if tuning.winner:  # The preset's own runs are its check on fresh seeds.
                        break
                changes = tuning.winner.setting.changes.items()
                listed = ", ".join(f"{k[8:]} = {json.dumps(v or 'auto')}" for k, v in changes)
                print(f"on.{problem.values['problem']}.options = {{ {listed} }}", flush=True)

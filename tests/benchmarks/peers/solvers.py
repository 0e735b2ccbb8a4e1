"""Runs the peers on their defaults. Each gets the box, the budget and whether there is noise."""

import numpy as np

import workbench


def _start_point(case):
    low, high = case.box.T
    return low + (high - low) * np.random.default_rng(case.seed).uniform(0.1, 0.9, len(low))


def pybads(case, simulate):
    from pybads import BADS

    low, high = case.box.T
    options = {
        "uncertainty_handling": case.noise != "none",
        "max_fun_evals": case.budget,
        "random_seed": case.seed,
        "display": "off",
    }
    return BADS(simulate, _start_point(case), low, high, low, high, options=options).optimize()["x"]


def tpe(case, simulate):
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=case.seed))

    def objective(trial):
        return simulate([trial.suggest_float(str(i), *ends) for i, ends in enumerate(case.box)])

    study.optimize(objective, n_trials=case.budget)
    return list(study.best_params.values())


def cma_es(case, simulate):
    """Answers with its mean under noise. Without, it restarts and answers with its best point."""
    import cma

    (low, high), evaluated, size = case.box.T, [], 4 + int(3 * np.log(case.dimension))
    while len(evaluated) + size <= case.budget:
        options = {"bounds": [0, 1], "seed": 1 + case.seed + len(evaluated), "verbose": -9}
        start = (_start_point(case) - low) / (high - low)
        strategy = cma.CMAEvolutionStrategy(start, 0.25, options | {"popsize": size})
        while len(evaluated) + size <= case.budget and not (
            case.noise == "none" and strategy.stop()
        ):
            points = strategy.ask()
            values = [simulate(low + (high - low) * x) for x in points]
            strategy.tell(points, values)
            evaluated += zip(values, map(tuple, points), strict=True)
        size *= 2
    best = min(evaluated)[1] if case.noise == "none" else strategy.result.xfavorite
    return low + (high - low) * np.array(best)


def nevergrad(case, simulate):
    import nevergrad as ng
    from nevergrad.optimization import metamodel

    # Version 1.0.12 calls float() on a one-element array there, which NumPy 2.4 refuses.
    metamodel.float = lambda value: np.asarray(value, dtype=float).item()
    np.random.seed(case.seed)  # noqa: NPY002 - some of its optimizers use the global state
    low, high = case.box.T
    variables = ng.p.Array(init=_start_point(case), lower=low, upper=high)
    variables.random_state = np.random.RandomState(case.seed)
    variables.function.deterministic = case.noise == "none"
    return ng.optimizers.NGOpt(variables, budget=case.budget).minimize(simulate).value


def random_search(case, simulate):
    options = {"final_replications": 0, "replications": 1 if case.noise == "none" else 2}
    return workbench.minimize(
        simulate, case.box, budget=case.budget, seed=case.seed, method="random", options=options
    ).x


# name: (solver, the distribution whose version its cached results belong to)
PEERS = {
    "PyBADS": (pybads, "pybads"),
    "Optuna TPE": (tpe, "optuna"),
    "CMA-ES": (cma_es, "cma"),
    "Nevergrad": (nevergrad, "nevergrad"),
    "Random search": (random_search, "numpy"),
}

"""Shorthand for the tests of contests."""

from workbench.studies.selection.design_options import DesignOptions
from workbench.studies.selection.experiment import ProcedureOptions, SelectionExperiment


def run_to_end(work):
    try:
        while True:
            next(work)
    except StopIteration as end:
        return end.value


def make_experiment(procedure, **settings):
    lineup = DesignOptions.parse(
        {k: settings.pop(k) for k in DesignOptions.declarations() if k in settings}
    )
    return SelectionExperiment.from_options(
        procedure, ProcedureOptions.parse(settings), lineup.build(), lineup.seed
    )

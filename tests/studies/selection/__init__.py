"""Helpers for the tests of selection experiments."""

from workbench.studies.selection.designs import DesignOptions
from workbench.studies.selection.experiment import ProcedureOptions, SelectionExperiment


def run_to_end(work):
    """Exhausts a generator and returns its result."""
    try:
        while True:
            next(work)
    except StopIteration as end:
        return end.value


def make_experiment(procedure, **settings):
    """Returns an experiment from a mix of design options and procedure options."""
    keys = settings.keys() & DesignOptions.declarations().keys()
    design_options = DesignOptions.parse({key: settings.pop(key) for key in keys})
    options = ProcedureOptions.parse(settings)
    return SelectionExperiment.create(
        procedure, options, design_options.build(), design_options.seed
    )

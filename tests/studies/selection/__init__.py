"""Shorthand for the tests of contests."""

from workbench.studies.selection.lineup import Lineup
from workbench.studies.selection.match import Conduct, Match


def finish(work):
    try:
        while True:
            next(work)
    except StopIteration as end:
        return end.value


def match(procedure, **settings):
    lineup = Lineup.parse({k: settings.pop(k) for k in Lineup.declared() if k in settings})
    return Match.arrange(procedure, Conduct.parse(settings), lineup.build(), lineup.seed)

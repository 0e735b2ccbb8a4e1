"""The built-in problems by name."""

from workbench.problems import classics, teaching
from workbench.problems.models import flow_line, inventory, mm1, newsvendor
from workbench.problems.surface import Surface

SURFACES: dict[str, Surface] = {
    "stand-in": teaching.STAND_IN,
    "two-hills": teaching.TWO_HILLS,
    "two-hills-discrete": teaching.TWO_HILLS_DISCRETE,
    "needle": teaching.NEEDLE,
    "plateau": teaching.PLATEAU,
    "rosenbrock": classics.ROSENBROCK,
    "edge": teaching.EDGE,
    "fenced": teaching.FENCED,
    "terraces": teaching.TERRACES,
    "bowl": teaching.BOWL,
    "forrester": classics.FORRESTER,
    "branin": classics.BRANIN,
    "six-hump-camel": classics.CAMEL,
    "goldstein-price": classics.GOLDSTEIN_PRICE,
    "rastrigin": classics.RASTRIGIN,
    "ackley": classics.ACKLEY,
    "styblinski-tang": classics.STYBLINSKI_TANG,
    "hartmann-6": classics.HARTMANN,
    "mm1": mm1.MM1,
    "inventory": inventory.INVENTORY,
    "newsvendor": newsvendor.NEWSVENDOR,
    "flow-line": flow_line.FLOW_LINE,
}

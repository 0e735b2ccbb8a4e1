"""A day at a clinic, in SimPy. Booked patients and walk-ins share the doctors.

golden-region serve assets/problems/clinic.py:simulate
"""

import random
from collections.abc import Generator

import simpy

BOUNDS = {"doctors": (2, 8), "gap": (3, 15)}
INTEGRALITY = {"doctors": True}
MAXIMIZE = True

DAY = 480  # Times are in minutes.
WALK_IN_GAP = 20
CONSULTATION = 18
PATIENCE = 30
ROOMS = 5
FEE = 40
WAGE = 1.2
WAITING_COST = 1.0


def simulate(doctors: int, gap: float, seed: int) -> float:
    """A day's profit at a clinic, for a number of doctors and the minutes between bookings."""
    env, draw = simpy.Environment(), random.Random(seed)
    staff = simpy.Resource(env, capacity=min(doctors, ROOMS))
    takings = []

    def patient(arrives: float, needs: float) -> Generator:
        yield env.timeout(arrives)
        with staff.request() as turn:
            seen = turn in (yield turn | env.timeout(PATIENCE))
            takings.append(FEE * seen - WAITING_COST * (env.now - arrives))
            if seen:
                yield env.timeout(needs)

    def expect(arrives: float) -> None:
        env.process(patient(arrives, draw.gammavariate(3, CONSULTATION / 3)))

    clock = 0.0
    while (clock := clock + draw.expovariate(1 / WALK_IN_GAP)) < DAY:
        expect(clock)
    for slot in range(int(DAY / gap)):
        expect(slot * gap)
    env.run()
    return sum(takings) - WAGE * doctors * DAY


if __name__ == "__main__":
    print(simulate(doctors=4, gap=10, seed=1))

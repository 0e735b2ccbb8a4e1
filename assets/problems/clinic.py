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
    env, rng = simpy.Environment(), random.Random(seed)
    staff = simpy.Resource(env, capacity=min(doctors, ROOMS))
    takings = []

    def patient(arrival: float, duration: float) -> Generator:
        yield env.timeout(arrival)
        with staff.request() as request:
            seen = request in (yield request | env.timeout(PATIENCE))
            takings.append(FEE * seen - WAITING_COST * (env.now - arrival))
            if seen:
                yield env.timeout(duration)

    def schedule_patient(arrival: float) -> None:
        env.process(patient(arrival, rng.gammavariate(3, CONSULTATION / 3)))

    clock = 0.0
    while (clock := clock + rng.expovariate(1 / WALK_IN_GAP)) < DAY:
        schedule_patient(clock)
    for slot in range(int(DAY / gap)):
        schedule_patient(slot * gap)
    env.run()
    return sum(takings) - WAGE * doctors * DAY


if __name__ == "__main__":
    print(simulate(doctors=4, gap=10, seed=1))

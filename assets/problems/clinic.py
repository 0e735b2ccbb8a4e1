"""A day at a clinic, in SimPy. Booked patients and walk-ins share the doctors.

golden-region serve assets/problems/clinic.py:simulate
"""

import random
from collections.abc import Iterator

import simpy

BOUNDS = {"doctors": (2, 8), "gap": (4, 20)}
INTEGRALITY = {"doctors": True}
MAXIMIZE = True

DAY = 480  # Times are in minutes.
WALK_IN_GAP = 20
CONSULTATION = 18
ROOMS = 5
FEE = 40
WAGE = 1.2
WAITING_COST = 1.0


def simulate(doctors: int, gap: float, seed: int) -> float:
    """A day's profit at a clinic, for a number of doctors and the minutes between bookings."""
    env, draw = simpy.Environment(), random.Random(seed)
    staff, rooms = simpy.Resource(env, doctors), simpy.Resource(env, ROOMS)
    waits = []

    def patient(arrives: float, needs: float) -> Iterator[simpy.Event]:
        yield env.timeout(arrives)
        with rooms.request() as room:
            yield room
            with staff.request() as doctor:
                yield doctor
                waits.append(env.now - arrives)
                yield env.timeout(needs)

    def expect(arrives: float) -> None:
        env.process(patient(arrives, draw.gammavariate(3, CONSULTATION / 3)))

    clock = 0.0
    while (clock := clock + draw.expovariate(1 / WALK_IN_GAP)) < DAY:
        expect(clock)
    for slot in range(int(DAY / gap)):
        expect(slot * gap)
    env.run()
    return FEE * len(waits) - WAGE * doctors * max(env.now, DAY) - WAITING_COST * sum(waits)


if __name__ == "__main__":
    print(simulate(doctors=4, gap=10, seed=1))

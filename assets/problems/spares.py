"""A year of a machine's upkeep. It stands for a program in any language.

python spares.py --spares 2 --age 20 --seed 1
"""

import argparse
import random

parser = argparse.ArgumentParser()
parser.add_argument("--spares", type=int, required=True, help="parts in stock or on order")
parser.add_argument("--age", type=float, required=True, help="days after which a part is changed")
parser.add_argument("--seed", type=int, required=True)
args = parser.parse_args()

YEAR, DELIVERY = 365, 45  # Days.
PART, BREAKDOWN, IDLE_DAY, STORAGE = 100, 900, 60, 250  # Costs.

rng = random.Random(args.seed)
ready = [0.0] * args.spares  # The day from which each spare is at hand.
day, cost, breakdowns = 0.0, STORAGE * args.spares, 0
while True:
    life = rng.weibullvariate(40, 3)
    day += min(life, args.age)
    if day >= YEAR:
        break
    breakdowns += life < args.age
    ready.append(day + DELIVERY)
    idle = min(max(ready.pop(0), day), YEAR) - day
    cost += PART + IDLE_DAY * idle
    day += idle

print(f"Simulated {YEAR} days, with {breakdowns} breakdowns.")
print(f"cost = {cost + BREAKDOWN * breakdowns}")

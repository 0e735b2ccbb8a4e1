"""Checks the lessons' claims on seeds that neither the lessons nor the tests were written with."""

import argparse

from tests.ui.pages.learn.claims import CLAIMS, check_claims
from workbench.ui.pages.learn.course import BUILT_IN_LESSONS, read_course


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(CLAIMS), metavar="LESSON")
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--first", type=int, default=50_000, help="the first seed")
    arguments, lessons, missed = parser.parse_args(), read_course(BUILT_IN_LESSONS), 0
    for name in arguments.names:
        seeds = range(arguments.first, arguments.first + arguments.seeds)
        _, sample, results = check_claims(name, lessons[name], seeds)
        print(f"\n{lessons[name].title}: the true value at the answer")
        for setting in sample[0]:
            mean, median = sample.mean(setting, "true_value"), sample.median(setting, "true_value")
            print(f"  {setting:20}mean {mean:7.2f}   median {median:7.2f}")
        for quote, holds, evidence in results:
            print(f"  {quote:72}{evidence}{'' if holds else '   MISSED'}", flush=True)
            missed += not holds
    raise SystemExit(f"{missed} claims do not hold" if missed else 0)


if __name__ == "__main__":
    main()

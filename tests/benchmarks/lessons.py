"""The lessons' claims, over seeds that neither the lessons nor the tests were written with."""

import argparse

from tests.ui.pages.learn.claims import CLAIMS, check_claims
from workbench.ui.pages.learn.course import BUILT_IN_LESSONS, read_course


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(CLAIMS), metavar="LESSON")
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--first", type=int, default=50_000, help="the first seed")
    given, lessons, missed = parser.parse_args(), read_course(BUILT_IN_LESSONS), 0
    for name in given.names:
        seeds = range(given.first, given.first + given.seeds)
        _, sample, judged = check_claims(name, lessons[name], seeds)
        print(f"\n{lessons[name].title}: the true value at the answer")
        for setting in sample[0]:
            mean, median = sample.mean(setting, "value"), sample.median(setting, "value")
            print(f"  {setting:20}mean {mean:7.2f}   median {median:7.2f}")
        for words, holds, figure in judged:
            print(f"  {words:72}{figure}{'' if holds else '   MISSED'}", flush=True)
            missed += not holds
    raise SystemExit(f"{missed} claims do not hold" if missed else 0)


if __name__ == "__main__":
    main()

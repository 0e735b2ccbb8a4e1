"""The constants against published values. The table credits the source of each row."""

import csv
import math
from pathlib import Path
from statistics import NormalDist

import pytest

from workbench.selection import bechhofer_constant, rinott_constant
from workbench.selection.constants import dudewicz_dalal, dunnett, rinott, tukey


def published_rows(*kinds):
    with Path(__file__).with_name("published_constants.csv").open(encoding="utf-8") as file:
        matching = [row for row in csv.DictReader(file) if row["kind"] in kinds]
    assert matching
    return [pytest.param(row, id="-".join(list(row.values())[:4])) for row in matching]


@pytest.mark.parametrize("row", published_rows("rinott"))
def test_rinotts_constant_matches_the_table(row):
    # The rows for n0 = 2 come from an integration, and the rest from tables of three decimals.
    n0 = int(row["n0_or_df"])
    expected = pytest.approx(float(row["value"]), **({"rel": 1e-6} if n0 == 2 else {"abs": 0.002}))
    assert rinott_constant(int(row["k"]), float(row["p"]), n0) == expected


@pytest.mark.parametrize("row", published_rows("bechhofer", "bechhofer_mc"))
def test_bechhofers_constant_matches_the_table(row):
    tolerance = 0.015 if row["kind"] == "bechhofer_mc" else 0.006
    expected = pytest.approx(float(row["value"]), abs=tolerance)
    assert bechhofer_constant(int(row["k"]), float(row["p"])) == expected


@pytest.mark.parametrize("row", published_rows("bechhofer_n"))
def test_bechhofers_sample_sizes_match_the_table(row):
    z = bechhofer_constant(int(row["k"]), float(row["p"]))
    assert math.ceil(2 * (z / 0.1) ** 2) == int(row["value"])


def parse_row(row):
    return int(row["k"]), int(row["n0_or_df"]), 1 - float(row["p"]), float(row["value"])


@pytest.mark.parametrize("row", published_rows("dudewicz_dalal"))
def test_dudewicz_and_dalals_constant_matches_the_table(row):
    k, n0, error, value = parse_row(row)
    assert dudewicz_dalal(k, error, n0) == pytest.approx(value, abs=0.001)


@pytest.mark.parametrize(("error", "n0"), [(0.025, 2), (0.05, 10), (1e-12, 3), (1e-9, 500)])
def test_for_two_designs_dudewicz_and_dalal_have_rinotts_constant(error, n0):
    assert dudewicz_dalal(2, error, n0) == pytest.approx(rinott(2, error, n0), rel=1e-5)


@pytest.mark.parametrize("row", published_rows("dunnett_one_sided", "dunnett_two_sided"))
def test_dunnetts_constant_matches_the_table(row):
    (k, dof, error, value), sides = parse_row(row), 1 + ("two" in row["kind"])
    assert dunnett(1, (1,) * (k - 1), dof, error, sides) == pytest.approx(value, abs=0.006)


@pytest.mark.parametrize("row", published_rows("tukey"))
def test_tukeys_constant_matches_the_table(row):
    k, dof, error, value = parse_row(row)
    assert tukey(k, dof, error) == pytest.approx(value, abs=1e-5)


@pytest.mark.parametrize("p", [0.5, 0.9, 0.999])
def test_two_designs_with_known_variance_give_the_normal_quantile(p):
    z = NormalDist().inv_cdf(p)
    assert bechhofer_constant(2, p) == pytest.approx(z, abs=1e-9)
    assert rinott_constant(2, p, 10**9) == pytest.approx(math.sqrt(2) * z, abs=1e-6)


def test_a_tiny_error_rate_keeps_its_digits():
    # The sum of two t(2) variables exceeds a large h with probability 2 × 1 / (2 h²).
    assert rinott(2, 1e-18, 3) == pytest.approx(1e9, rel=1e-4)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [((1, 0.9, 5), "k"), ((2.5, 0.9, 5), "k"), ((4, 1, 5), "p"), ((4, 0.2, 5), "p"),
     ((4, math.nan, 5), "p"), ((4, "0.9", 5), "p"), ((4, 0.9, 1), "n0")],
)  # fmt: skip
def test_bad_arguments_are_named(arguments, name):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        rinott_constant(*arguments)

from benchmarks import fit_weights
from benchmarks.fit_weights import NEUTRAL, TRAINING, as_source, cases_for, fit, losses


def test_a_tiny_fit_is_repeatable_and_lowers_its_loss():
    cases = cases_for("ARITHMETIC", 2, TRAINING, width=2, seed=0)
    result = fit(NEUTRAL, cases, generations=3, seed=0)
    assert losses(result, cases, 0).mean() < losses(NEUTRAL, cases, 0).mean()
    assert fit(NEUTRAL, cases, generations=3, seed=0) == result
    printed = {"Weights": fit_weights.Weights}
    exec(as_source("FITTED", result), printed)
    assert printed["FITTED"] == result

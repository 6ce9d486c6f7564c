import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.stats import binomtest
from sklearn import metrics as reference

from scoring.learning.metrics import by_group, effective_size, measure, proportion, wilson

rows = st.lists(
    st.tuples(st.booleans(), st.sampled_from([0, 0.2, 0.5, 0.7, 1]), st.floats(0.1, 100)),
    min_size=2,
    max_size=30,
)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(rows)
def test_weighted_figures_with_ties_agree_with_scikit_learn(rows):
    labels, scores, weights = zip(*rows, strict=True)
    flags = [score >= 0.7 for score in scores]
    assume(len(set(labels)) == 2 and any(flags))
    found = measure(labels, scores, flags, weights)
    for name, function, verdicts in [
        ("precision", reference.precision_score, flags),
        ("recall", reference.recall_score, flags),
        ("f1", reference.f1_score, flags),
        ("accuracy", reference.accuracy_score, flags),
        ("balanced_accuracy", reference.balanced_accuracy_score, flags),
        ("average_precision", reference.average_precision_score, scores),
        ("auc", reference.roc_auc_score, scores),
    ]:
        expected = function(labels, verdicts, sample_weight=weights)
        assert getattr(found, name) == pytest.approx(expected), name


def test_what_one_class_cannot_tell_is_none():
    found = measure([False, False], [0.1, 0.2], [False, False])
    assert (found.precision, found.recall, found.auc, found.average_precision) == (None,) * 4
    assert found.accuracy == 1
    assert measure([], [], []).accuracy is None


def test_groups_are_measured_apart():
    found = by_group("abab", [1, 1, 0, 0], [0.9, 0.1, 0.1, 0.9], [1, 0, 0, 1])
    assert {name: each.auc for name, each in found.items()} == {"a": 1, "b": 0}


@pytest.mark.parametrize(("hits", "count"), [(0, 10), (7, 10), (73, 73), (95, 100)])
def test_wilson_agrees_with_scipy(hits, count):
    found = wilson(hits / count, count)
    expected = binomtest(hits, count).proportion_ci(method="wilson")
    assert (found.low, found.high) == pytest.approx(tuple(expected), abs=1e-6)


def test_a_heavy_row_widens_the_interval():
    assert effective_size([5, 5, 5]) == 3
    found = proportion([True] * 9 + [False], [1] * 9 + [9])
    assert (found.value, found.sample) == pytest.approx((0.5, 18**2 / 90))
    assert proportion([]) is None


@pytest.mark.parametrize("weights", [[1], [1, -1], [1, float("nan")]])
def test_bad_weights_are_refused(weights):
    with pytest.raises(ValueError, match="one weight a row"):
        measure([0, 1], [0, 1], [0, 1], weights)

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from robustfeat.dsp.projections.lda import discriminants


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    classes = rng.choice([0, 3, 4, 9, 500], 600, p=[0.4, 0.3, 0.1, 0.1, 0.1])
    rows = rng.normal(5, 2, (501, 6))[classes] + rng.normal(size=(600, 6)) @ rng.normal(size=(6, 6))
    return rows, classes


def test_batches_give_scikit_learns_directions(data):
    rows, classes = data
    mean, axes = discriminants(zip(np.split(rows, 60), np.split(classes, 60), strict=True), 3)
    expected = LinearDiscriminantAnalysis(solver="eigen").fit(rows, classes).scalings_[:, :3]
    np.testing.assert_allclose(mean, rows.mean(axis=0))
    np.testing.assert_allclose(axes, expected * np.sign(axes[0] / expected[0]), rtol=1e-3)


def test_constant_and_repeated_dimensions_change_nothing(data):
    rows, classes = data
    wider = np.column_stack([rows, rows[:, 0], np.ones(600)])
    projections = []
    for x in (rows, wider):
        mean, axes = discriminants([(x, classes)], 3)
        projections.append(np.abs((x - mean) @ axes))
    np.testing.assert_allclose(*projections, atol=1e-2)


def test_directions_beyond_the_classes_do_not_depend_on_rounding(data):
    rows, classes = data[0], data[1] > 0
    forwards, backwards = (discriminants([(rows[::s], classes[::s])], 4)[1] for s in (1, -1))
    np.testing.assert_allclose(forwards, backwards, atol=1e-5)


def test_one_class_is_refused(data):
    with pytest.raises(ValueError, match="two classes"):
        discriminants([(data[0], np.zeros(600, int))], 2)

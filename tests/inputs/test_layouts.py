"""In any combination of layouts and languages: the right triangles, or a warning whose cure gives them."""

import random
import re
import warnings

import numpy as np
import pytest

import xl_schnieper as xs
from tests.support.effort import cases
from tests.support.layouts import CHOICES, PRIORITY, Layout, histories, triangles

pytestmark = pytest.mark.slow


def read(tables, **settings):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", xs.DataWarning)
        return xs.triangles_from_listing(*tables, PRIORITY, **settings)


@pytest.mark.parametrize("seed", range(cases(150)))
def test_a_random_layout(seed, tmp_path):
    choose, claims = random.Random(seed).choice, histories(seed % 7)
    layout = Layout(**{name: choose(choices) for name, choices in CHOICES.items()})
    tables = layout.write(claims, tmp_path)
    data, answers = read(tables), {}
    for _ in layout.intended:  # one answer can raise the next question
        for setting, *values in re.findall(r'set ([\w ]+) to "([^"]*)" or "([^"]*)"', " ".join(data.warnings)):
            assert layout.intended[setting.lower()] in values, layout
            answers[setting.lower()] = layout.intended[setting.lower()]
        data = read(tables, **answers) if data.warnings and answers else data
    np.testing.assert_array_equal((data.new, data.dropped), triangles(claims), err_msg=str(layout))
    assert data.warnings == (), layout

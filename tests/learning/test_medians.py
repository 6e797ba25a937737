import numpy as np
import pytest

from linearq_cli.learning.medians import running_median


@pytest.mark.parametrize(("n", "width"), [(3, 3), (6, 5), (40, 3), (40, 11), (900, 95)])
@pytest.mark.parametrize("digits", [0, 9])
def test_the_running_median_is_the_middle_of_each_sorted_window(n, width, digits):
    y, half = np.random.default_rng(n).normal(size=n).round(digits), width // 2
    expected = [sorted(y[i : i + width])[half] for i in range(n - width + 1)]
    assert running_median(y, width)[half : n - half].tolist() == expected


def test_a_line_is_its_own_median_and_a_spike_at_an_end_is_not():
    y = np.arange(30.0)
    assert running_median(y, 7).tolist() == y.tolist()
    assert running_median(np.append(y, 500), 7)[-1] == 30

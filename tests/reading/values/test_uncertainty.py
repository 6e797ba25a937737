"""A value that is written with its uncertainty is read as the value."""

import pytest
from inputs import read

from linearq_cli.core.errors import InputError
from linearq_cli.reading.column import SMALL

VALUES = [12.3, -1.5, 7.25]


@pytest.mark.parametrize(
    "form",
    [
        *("{} ± 0.4", "{}±0.4", "{} +/- 0.4", "{}+-4e-1", "{} ± 3%", "{} (± 0.4)", "{} \\pm 0.4"),
        *("{} ± 0.4 ms", "{} ms ± 400 µs", "({} ± 0.4) ms", "({}+/-0.4)e+00", "{} (0.4)", "{}(4)"),
    ],
)
def test_each_spelling(form):
    cells = [form.format(value) for value in VALUES]
    for content in "\n".join(cells), "\n".join(["y", *cells]), "a," + "\na,".join(cells):
        assert read(content)[::5] == (VALUES, "")
    assert read("\n".join(["y", *cells]).replace(".", ","))[::5] == (VALUES, "")
    assert read("\n".join(["y", *cells * (SMALL // 2)])).values == VALUES * (SMALL // 2)
    with pytest.raises(InputError, match="'y', 'n'"):
        read("y,n\n" + "".join(f"{cell},{n}\n" for cell, n in zip(cells, "527", strict=True)))


def test_the_unit_stays_with_its_value():
    assert read("y\n950 ± 3 ms\n1.2 ± 0.1 s\n1m5s ± 2s\n").values == [0.95, 1.2, 65]
    with pytest.raises(InputError, match="mixes the units"):
        read("y\n950 ± 3 g\n940 ± 3 g\n1.2 ± 0.1 kg\n")

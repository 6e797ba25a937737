"""A message keeps its options as data, and the shell and Python each spell them."""

import pickle
import shlex
from pathlib import Path

import numpy as np
import pytest
from cases import NILE
from hypothesis import given
from hypothesis import strategies as st

from linearq_cli import InputError, LinearqWarning, read
from linearq_cli.core.errors import ObservationError
from linearq_cli.core.messages import Spelling, command, options_in, together, whole_call
from linearq_cli.core.options import Option


@pytest.mark.parametrize(
    ("marked", "shell", "python"),
    [
        (f"lower {Option.min_length}.", "lower --min-length.", "lower `min_length`."),
        (Option.sd("auto"), "--sd auto", 'sd="auto"'),
        (Option.jobs(np.int64(3)), "--jobs 3", "jobs=3"),
        (Option.seed(0), "--seed 0", "seed=0"),
        (Option.alpha(0.30000001, "0.3"), "--alpha 0.3", "alpha=0.3"),
        (Option.header(True), "--header", "header=True"),
        (Option.header(False), "--no-header", "header=False"),
        (Option.decimal.quoted(","), "--decimal ','", "decimal=','"),
        (Option.method.quoted(None), "--method None", "method=None"),
        (Option.plot(Path("Zürich.gif")), "--plot Zürich.gif", 'plot="Zürich.gif"'),
        (together(Option.mean(0), Option.sd(1)), "--mean 0 --sd 1", "mean=0, sd=1"),
        (command("table"), "`linearq table`", "table()"),
        (
            whole_call("table", Option.alpha.argument([0.1, 0.5]), Option.output.argument("a b")),
            "linearq table --alpha 0.1,0.5 --output 'a b'",
            "table(alpha=[0.1, 0.5], output='a b')",
        ),
    ],
    ids=Spelling.SHELL.spell,
)
def test_each_spelling(marked, shell, python):
    assert (Spelling.SHELL.spell(marked), Spelling.PYTHON.spell(marked)) == (shell, python)


@given(st.text(st.characters()) | st.sampled_from(["--sd auto", "`linearq table`", "a; b=c"]))
def test_the_users_text_is_never_rewritten(text):
    marked = f"{text} {Option.output.argument(text)}"
    assert Spelling.PYTHON.spell(marked) == f"{text} output={text!r}"
    assert Spelling.SHELL.spell(marked) == f"{text} --output {shlex.quote(text)}"
    assert options_in(marked) == [("output", text)]


@pytest.mark.parametrize("kind", [InputError, LinearqWarning, lambda t: ObservationError(2, t)])
def test_options_survive_pickling_and_no_mark_shows(kind):
    made = kind(f"give {Option.reps(100)}, or leave out {Option.table}")
    for message in made, pickle.loads(pickle.dumps(made)):
        assert message.options == [("reps", 100), ("table", None)]
        for shown in str(message), repr(message), f"{message}", message.args[-1]:
            assert "give reps=100, or leave out `table`" in shown


def test_a_python_caller_can_inspect_the_options(tmp_path):
    with pytest.raises(InputError) as error:
        read(NILE, column="level")
    assert error.value.options == [("column", "level")]
    (tmp_path / "y.csv").write_text("y\n1\n2\n-999\n3\n")
    with pytest.warns(LinearqWarning, match="give na=-999 if") as caught:
        read(tmp_path / "y.csv")
    assert [warning.message.options for warning in caught] == [[("na", -999.0)]]

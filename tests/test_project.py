"""The docs stay in step with the product, and the folders with the docs."""

import ast
import os
import re
import shutil
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
import typer
from cases import COAL, NILE, SHAPES, series
from forked import run_forked

import linearq_cli
from linearq_cli import statistic
from linearq_cli.commands.app import app
from linearq_cli.core.messages import Spelling
from linearq_cli.core.options import Option

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(text):
    """(language, code, the start of its output) for each example but those that install."""
    for language, code in re.findall(r"^```(sh|console|python)\n(.*?)^```", text, re.M | re.S):
        if language == "console":
            for command, output in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", code, re.M):
                yield "sh", command, output.partition("...")[0]
        elif not re.search(r"^(make|pip)", code, re.M):
            yield language, code, ""
    for command in re.findall(r"\| `(linearq [^`]*)` \|$", text, re.M):
        yield "sh", command, ""


def run_examples(found, folder, fresh=True):
    """Unless `fresh`, a line that needs no shell skips Python's start-up."""
    for file in NILE, COAL:
        shutil.copy(file, folder)
    for name in "noise", "cases":
        shutil.copytree(NILE.parent / name, folder / name)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    for language, code, output in found:
        if not (fresh or output) and re.fullmatch(r"(linearq [\w .,:=-]*(\n|$))+", code):
            for line in code.splitlines():
                status, _, errors = run_forked(line.split()[1:], folder, "", timeout=300)
                assert status == 0, errors
            continue
        runner = [sys.executable] if language == "python" else ["sh", "-e"]
        printed = subprocess.check_output(
            [*runner, "-c", code], cwd=folder, env=environment, text=True
        )
        assert "".join(printed.split()).startswith("".join(output.split()))


@pytest.mark.parametrize(
    "name",
    [
        "README.md",
        "docs/recipes.md",
        "docs/commands.md",
        "docs/python.md",
        "docs/noise.md",
        "docs/watch.md",
        "docs/variants.md",
        "docs/tables.md",
        "docs/from-r.md",
        "docs/architecture.md",
    ],
)
@pytest.mark.slow
def test_examples_run(name, tmp_path):
    found = list(examples((ROOT / name).read_text()))
    assert found
    run_examples(found, tmp_path, fresh=name == "README.md")


COMMANDS = typer.main.get_command(app).commands


@pytest.mark.slow
def test_the_example_in_each_help_runs(tmp_path):
    found = [("sh", command.help.partition("Example: ")[2], "") for command in COMMANDS.values()]
    assert all(code.startswith("linearq") for _, code, _ in found)
    run_examples(found, tmp_path)


def test_docs_and_messages_name_exactly_the_real_options():
    parameters = [parameter for command in COMMANDS.values() for parameter in command.params]
    real = {name for p in parameters for name in p.opts + p.secondary_opts if name.startswith("--")}

    def named(files):
        return {name for file in files for name in re.findall(r"--[a-z][a-z-]*", file.read_text())}

    assert named(PAGES) - {"--help", "--install-completion"} == real
    assert named(ROOT.glob("linearq_cli/**/*.py")) - {"--help", "--version"} == real
    in_messages = {Spelling.SHELL.spell(option) for option in Option} | {"--no-header"}
    assert in_messages == real - {"--dry-run", "--fail", "--format", "--quiet", "--verbose"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [
                heading.lower().replace(" ", "-").replace("'", "") for heading in headings
            ]


def test_the_plain_algorithm_in_the_docs_is_the_real_one():
    (code,) = (code for _, code, _ in examples((ROOT / "docs/method.md").read_text()))
    plain = {}
    exec(code, plain)
    for seed in range(300):
        y = series("gauss", SHAPES[seed % len(SHAPES)], 1 + seed, seed)
        real = statistic(y, method="hull").statistic
        assert plain["multiscale"](y.tolist()) == pytest.approx(real, abs=1e-9)
        assert len(list(plain["candidates"]([0, *y.cumsum()]))) <= 2 * y.size


SOURCES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for file in ROOT.glob("linearq_cli/**/*.py")
}


def imports_of(module):
    """Name all that a module imports: at its top, in functions, for types, or on first use."""
    names = set()
    for node in ast.walk(ast.parse(SOURCES[module].read_text())):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            parts = [f"{node.module}.{alias.name}" for alias in node.names]
            names |= {part if part in SOURCES else node.module for part in parts}
        elif isinstance(node, ast.Constant) and node.value in SOURCES:  # as for import_module
            names |= {node.value} - {"linearq_cli"}
    if module == "linearq_cli":
        names |= {f"linearq_cli.{home}" for home in linearq_cli._HOMES.values()}
    return names


FOLDERS = re.findall(r"^\| `(\w+)/` \|", (ROOT / "docs/architecture.md").read_text(), re.M)


def test_imports_point_up_the_table_of_folders():
    assert set(FOLDERS) == {file.parent.name for file in ROOT.glob("linearq_cli/*/__init__.py")}
    for rank, folder in enumerate(FOLDERS):
        allowed = {*FOLDERS[: rank + 1], "version"}
        for module in (name for name in SOURCES if f"{name}.".startswith(f"linearq_cli.{folder}.")):
            names = [name.split(".") for name in imports_of(module)]
            assert {
                name[1] for name in names if name[0] == "linearq_cli" and name[1:]
            } <= allowed, module
            assert folder == "commands" or not {name[0] for name in names} & {"typer", "rich"}


def test_no_class_name_stands_twice():
    texts = (file.read_text() for file in SOURCES.values())
    names = [name for text in texts for name in re.findall(r"^class _?(\w+)", text, re.M)]
    assert names and [name for name in names if names.count(name) > 1] == []


def test_the_benchmarks_mirror_the_folders():
    assert {file.parent.name for file in ROOT.glob("benchmarks/*/*.py")} <= set(FOLDERS)


def test_each_test_file_is_named_after_what_it_tests():
    of_the_whole = {"advice", "contract", "project", "release"}
    for file in ROOT.glob("tests/**/test_*.py"):
        *folders, name = file.relative_to(ROOT / "tests").with_suffix("").parts
        tested = ".".join([*folders, name.removeprefix("test_")])
        assert tested in of_the_whole or f"linearq_cli.{tested}" in SOURCES, file


def test_no_imports_form_a_circle():
    graph = {module: imports_of(module) & SOURCES.keys() for module in SOURCES}
    assert "linearq_cli.null.single.short" in graph["linearq_cli.null.single.experiment"]
    assert len(list(TopologicalSorter(graph).static_order())) == len(SOURCES)


def test_no_message_spells_a_flag_by_hand():
    """Outside the commands and the docstrings, a text names an option through `Option`."""
    for module, file in SOURCES.items():
        nodes = list(ast.walk(ast.parse(file.read_text())))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = [n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
        flags = [text for text in texts if re.search(r"--[a-z]", str(text))]
        assert not flags or module.startswith(("linearq_cli.commands", "linearq_cli.core.messages"))

"""The Markdown report of `detect`, as a CommonMark parser with tables reads it."""

import numpy as np
import pytest
from cases import NILE
from markdown_it import MarkdownIt

from linearq_cli import detect


def parsed(tmp_path, y, **options):
    detect(y, report=tmp_path / "page.md", **options)
    return MarkdownIt().enable("table").parse((tmp_path / "page.md").read_text())


def inlines(tokens):
    return [(part.type, part.content) for token in tokens for part in token.children or ()]


def test_it_is_a_headline_and_a_table(tmp_path):
    texts = [text for _, text in inlines(parsed(tmp_path, NILE))]
    assert texts[0] == "1 change in 100 rows" and {"flow", "1899", "-23%"} <= set(texts)


@pytest.mark.parametrize("name", ["a|b", "**a** [b](c) <i>", "`a` ``", "@team #1", r"a\|b"])
@pytest.mark.parametrize("step", [0, 9])
def test_names_stay_text(name, step, tmp_path):
    y = np.random.default_rng(0).normal(np.repeat([0, step, 0, 0], 30))
    tokens = parsed(tmp_path, y, by=np.repeat([name, name + "2"], 60))
    parts = inlines(tokens)
    assert {kind for kind, _ in parts} == {"text", "code_inline"}
    assert sum(token.type == "td_open" for token in tokens) == (8 + 10 if step else 0)
    assert ("code_inline", name) in parts or not step


def test_it_fits_in_a_comment(tmp_path):
    y = np.random.default_rng(0).normal(np.tile(np.repeat([0, 20], 30), 300))
    detect(y, by=[f"{k // 60}{'x' * 500}" for k in range(y.size)], report=tmp_path / "page.md")
    text = (tmp_path / "page.md").read_text()
    assert len(text) < 65_536 and "These are the first 100 of 30" in text

"""The web page of `detect`, as text and in a real browser."""

import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import numpy as np
import pytest
from cases import DATA

from linearq_cli import detect

HOSTILE = '</title><script>alert(1)</script><img src=x onerror="alert(1)">&amp;'


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self.attributes = [], [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, text):
        self.texts.append(text)


def page_of(tmp_path, y, **options):
    detect(y, report=tmp_path / "page.html", **options)
    return (tmp_path / "page.html").read_text()


def test_it_names_its_input_and_leads_with_events(tmp_path):
    text = page_of(tmp_path, DATA / "cases" / "fleet.csv", by="sensor")
    page = Page(text)
    assert {"3 of 40 series changed, in 1 event", "fleet.csv"} <= set(page.texts)
    assert "Since 2025-03-07: 2 up, 1 down" in text and page.tags.count("tr") == 2 + 4
    assert re.findall("<h3>(.*?)</h3>", text) == ["s17", "s38", "s03"]
    links = [value for name, value in page.attributes if name in ("href", "src")]
    assert links == ["#e1"] and not re.search(r"url\(|@import|https?:", text)


@pytest.mark.parametrize("step", [0, 9])
def test_names_and_labels_stay_text(step, tmp_path):
    y = np.random.default_rng(0).normal(np.repeat([0, step, 0, 0], 30))
    labels = [f"{HOSTILE}{k}" for k in range(120)]
    page = Page(page_of(tmp_path, y, by=np.repeat([HOSTILE, f"{HOSTILE}2"], 60), time=labels))
    assert page.tags.count("script") == 1 and "img" not in page.tags
    assert any("<script>" in text or "&amp;" in text for text in page.texts)


def test_it_stays_small_with_many_rows_or_series(tmp_path):
    rng = np.random.default_rng(0)
    long = rng.normal(5 * (np.cumsum(rng.random(200_000) < 0.02) % 2))
    assert len(page_of(tmp_path, long)) < 1_000_000
    many = rng.normal(np.tile(np.repeat([0, 20], 30), 1100))
    text = page_of(tmp_path, many, by=np.arange(1100).repeat(60))
    assert len(text) < 2_500_000 and "the first 500 of 1,100 series" in text


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_a_click_on_a_heading_sorts_the_table(tmp_path):
    text = page_of(tmp_path, DATA / "cases" / "fleet.csv", by="sensor")
    click = "<script>document.querySelectorAll('.changes th button')[2].click()</script>"
    (tmp_path / "page.html").write_text(re.sub("<meta http-equiv[^>]*>", "", text) + click)
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync"
    flags += " --disable-background-networking --disable-component-update --dump-dom"
    flags += " --no-sandbox" * (os.geteuid() == 0)
    command = ["chromium", *flags.split(), f"--user-data-dir={tmp_path / 'profile'}", "page.html"]
    shown = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert re.findall(r"<tr><td>(s\d+)", shown.stdout) == ["s17", "s03", "s38"]

import pytest

from linearq_cli.runtime import sources


@pytest.mark.parametrize(
    ("edited", "matters"),
    [("a/kernel", True), ("a/callee", True), ("b/constants", True), ("b/other", False)],
)
def test_a_kernel_depends_on_just_what_it_imports(tmp_path, monkeypatch, edited, matters):
    monkeypatch.setattr(sources, "_PACKAGE", tmp_path)
    monkeypatch.setattr(sources, "_files_of", sources._files_of.__wrapped__)
    texts = {
        "a/kernel": "from linearq_cli.a.callee import (\n    f,\n)\n",
        "a/callee": "from linearq_cli.b import (\n    constants as c,\n)\n",
        "b/constants": "from linearq_cli.a.kernel import g\n",
        "b/other": "",
    }
    for name, text in texts.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / f"{name}.py").write_text(text)
    kernel = str(tmp_path / "a/kernel.py")
    before = sources.loaded_digest(kernel)
    (tmp_path / f"{edited}.py").write_text(texts[edited] + "X = 2\n")
    assert (sources.present_digest(kernel) != before) == matters
    assert sources.loaded_digest(kernel) == before

import dataclasses
import inspect
import re
import shutil

import pytest

import srjpeg


@pytest.fixture
def page(testdata):
    return (testdata.parent / "docs" / "api.md").read_text(encoding="utf-8")


def test_the_examples_run(page, testdata, tmp_path, monkeypatch):
    shutil.copytree(testdata, tmp_path / "testdata")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert srjpeg.info("coffee.srj").quality == 50


def test_every_name_keyword_and_default_is_documented(page):
    fields = [field.name for field in dataclasses.fields(srjpeg.Header)]
    assert [name for name in srjpeg.__all__ + fields if f"`{name}" not in page] == []
    for keyword in list(inspect.signature(srjpeg.encode).parameters.values())[1:]:
        assert f"| `{keyword.name}` | `{keyword.default!r}` |".replace("'", '"') in page

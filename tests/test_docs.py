import re

import pytest

from tests import commands_page, metrics_page, python_page
from tests.support import ROOT
from tests.tiffin import settings_page
from tiffin.settings import load_settings

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", [settings_page, commands_page, metrics_page])
def test_a_generated_page_is_current(page):
    assert page.PAGE.read_text() == page.render(), page.__doc__


def test_the_python_page_is_current_and_explains_every_name():
    page = python_page.render()
    assert python_page.PAGE.read_text() == page, python_page.__doc__
    assert re.findall(r"`(\w+)[^`.]*` \|  \|", page) == []


def test_the_settings_example_loads(tmp_path):
    config = tmp_path / "tiffin.toml"
    config.write_text(blocks(settings_page.PAGE, "toml")[0])
    assert load_settings(config).pay.late_tiers[0].fee_share == 0.8


def test_the_architecture_example_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(blocks(ROOT / "docs" / "architecture.md", "python")[0], {})
    assert "was delivered" in capsys.readouterr().out


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []

import re

from tests.support import ROOT

INDEX = ROOT / "docs/index.md"


def test_the_index_lists_every_page_by_its_title():
    links = re.findall(r"^\| \[(.*?)\]\((?!\.\./)(.*?)\)", INDEX.read_text(), re.MULTILINE)
    titles = {
        page.relative_to(INDEX.parent).as_posix(): page.read_text().splitlines()[0].lstrip("# ")
        for page in INDEX.parent.rglob("*.md")
        if page != INDEX
    }
    assert {path: title for title, path in links} == titles

"""The manual's links lead somewhere, and its citation file is whole."""

import re

import yaml

from manual_pages import DOCS, ROOT, every_page, prose


def anchors(page):
    """The ids that GitHub gives to the headings."""
    found = set()
    for heading in re.findall(r"^#+ +(.+?) *$", prose(page), flags=re.M):
        text = re.sub(r"\[(.*?)\]\(.*?\)", r"\1", heading)
        slug = re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-")
        numbered = (f"{slug}-{n}" if n else slug for n in range(len(found) + 1))
        found.add(next(name for name in numbered if name not in found))
    return found


def links(page):
    return re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page)))


def broken_links(page):
    for link in links(page):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if re.match(r"\w+:", link):  # another site
            continue
        if not target.exists() or (
            anchor and target.suffix == ".md" and anchor not in anchors(target)
        ):
            yield link


def test_broken_links_are_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# The `q` value\n# The `q` value\n```\n# not a heading\n[code](absent.md)\n```\n"
        "[a](#the-q-value) [b](page.md#the-q-value-1) [c](#not-a-heading) [`d`](other.md)\n"
    )
    assert list(broken_links(page)) == ["#not-a-heading", "other.md"]


@every_page
def test_every_link_resolves(page):
    assert list(broken_links(page)) == []


def test_the_readme_has_a_row_for_every_page():
    listed = re.findall(r"^\| \[.*?\]\((.*?)\) \|", prose(ROOT / "README.md"), flags=re.M)
    assert {ROOT / link for link in listed} == set(DOCS.rglob("*.md"))


def test_the_citation_file_has_the_five_papers():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert len({paper["title"] for paper in citation["references"] if paper["authors"]}) >= 5

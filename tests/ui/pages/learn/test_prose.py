"""A lesson's text stays text. The browser test checks the words that are not Markdown."""

from html.parser import HTMLParser

import pytest

from workbench.ui.pages.learn.prose import to_html


class RenderedHtml(HTMLParser):
    """Holds the tags and the text that some Markdown is rendered to."""

    def __init__(self, markdown):
        super().__init__()
        self.tags, self.text = {}, ""
        self.feed(to_html(markdown))

    def handle_starttag(self, tag, attrs):
        self.tags[tag] = dict(attrs)

    def handle_data(self, data):
        self.text += data


def test_markdown_is_formatted():
    html = RenderedHtml("## A\n\n- **b** *c* `d`\n\n| e |\n|---|\n| f |")
    assert {"h2", "li", "strong", "em", "code", "td"} <= html.tags.keys()


@pytest.mark.parametrize(
    "markdown",
    [
        "<script>alert(1)</script>",
        "a <img src=x onerror=alert(1)> b",
        "<style>p { display: none }</style>",
        "[a](javascript:alert(1))",
        "[a](JaVaScRiPt:alert(1))",
        "<javascript:alert(1)>",
        "[a](data:text/html,b)",
        "[a](file:///notes.txt)",
        "![a](data:image/png;base64,AAAA)",
    ],
)
def test_tags_and_links_that_would_run_show_as_they_were_typed(markdown):
    html = RenderedHtml(markdown)
    assert (html.tags, html.text.strip()) == ({"p": {}}, markdown)


@pytest.mark.parametrize("markdown", ["[a](&#106;avascript:b)", "[a]\n\n[a]: javascript:b"])
def test_a_script_link_in_another_spelling_is_no_link(markdown):
    assert RenderedHtml(markdown).tags == {"p": {}}


def test_an_image_becomes_its_description():
    html = RenderedHtml("![a <b>chart</b>](https://example.org/chart.png)")
    assert (html.tags, html.text.strip()) == ({"p": {}}, "a <b>chart</b>")


@pytest.mark.parametrize("to", ["https://example.org/a?b=1&c=2", "compare", "mailto:a@example.org"])
def test_a_link_opens_beside_the_lesson(to):
    title = '" onclick="b'
    link = RenderedHtml(f"[a]({to} '{title}')").tags["a"]
    assert link == {"href": to, "title": title, "target": "_blank", "rel": "noreferrer"}

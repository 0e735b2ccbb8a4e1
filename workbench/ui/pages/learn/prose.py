"""Renders a lesson's Markdown as HTML that runs nothing and fetches nothing."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import urlsplit

from markdown_it import MarkdownIt
from markdown_it.common.utils import escapeHtml
from markdown_it.token import Token

_SCHEMES = ("", "http", "https", "mailto")


class _SafeMarkdown(MarkdownIt):
    """Parses Markdown, but makes links only of relative, web and mail addresses."""

    def validateLink(self, url: str) -> bool:
        try:
            return urlsplit(url).scheme in _SCHEMES
        except ValueError:
            return False


def _render_image(renderer: Any, tokens: Sequence[Token], index: int, *_: Any) -> str:
    return escapeHtml(tokens[index].content)


def _render_link(renderer: Any, tokens: Sequence[Token], index: int, *rest: Any) -> str:
    """Renders a link that opens in a new tab, and does not reveal the class's address."""
    tokens[index].attrs |= {"target": "_blank", "rel": "noreferrer"}
    return renderer.renderToken(tokens, index, *rest)


_MARKDOWN = _SafeMarkdown("js-default", {"html": False})
_MARKDOWN.add_render_rule("image", _render_image)
_MARKDOWN.add_render_rule("link_open", _render_link)


def to_html(markdown: str) -> str:
    """Returns the HTML. Tags in the Markdown stay text, and an image becomes its description."""
    return _MARKDOWN.render(markdown)

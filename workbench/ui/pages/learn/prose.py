"""A lesson's Markdown as HTML that runs nothing and fetches nothing."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import urlsplit

from markdown_it import MarkdownIt
from markdown_it.common.utils import escapeHtml
from markdown_it.token import Token

_SCHEMES = ("", "http", "https", "mailto")


class _SafeMarkdown(MarkdownIt):
    def validateLink(self, url: str) -> bool:
        try:
            return urlsplit(url).scheme in _SCHEMES
        except ValueError:
            return False


def _render_image(renderer: Any, tokens: Sequence[Token], at: int, *_: Any) -> str:
    return escapeHtml(tokens[at].content)


def _render_link(renderer: Any, tokens: Sequence[Token], at: int, *rest: Any) -> str:
    """It opens beside the lesson, and does not tell the other site where the class is."""
    tokens[at].attrs |= {"target": "_blank", "rel": "noreferrer"}
    return renderer.renderToken(tokens, at, *rest)


_MARKDOWN = _SafeMarkdown("js-default", {"html": False})
_MARKDOWN.add_render_rule("image", _render_image)
_MARKDOWN.add_render_rule("link_open", _render_link)


def to_html(markdown: str) -> str:
    """Tags stay text, and an image becomes its description."""
    return _MARKDOWN.render(markdown)

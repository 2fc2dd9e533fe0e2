"""Carry Markdown's relative links from the checkout into the book."""

import posixpath
import re
from collections.abc import Collection
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

from .._files import bundled

# Code and mathematics come first, so that what looks like a link inside them is passed over.
_LINK = re.compile(
    r"(?P<ticks>`+).+?(?P=ticks)|\$\$.+?\$\$|!?\[(?P<text>[^\[\]]*)\]\((?P<target>[^()\s]+)\)", re.DOTALL
)


class Linker:
    """Points links at the book's pages, and collects the other files that they name.

    A link to something that the book cannot hold, such as a folder or a test that no wheel has, becomes plain text.
    """

    def __init__(self, pages: Collection[str]) -> None:
        self.files: dict[str, Path] = {}
        self._pages = pages

    def relink(self, markdown: str, *, written_in: str, shown_in: str) -> str:
        """Both folders are relative to the checkout, whose layout the book's sources share."""

        def replace(link: re.Match[str]) -> str:
            url = urlsplit(link["target"] or "")
            if url.scheme or url.netloc or not link["target"]:
                return link[0]
            opening = link[0].removesuffix(f"{link['target']})")
            anchor = f"#{url.fragment.lower()}" if url.fragment else ""  # JupyterLab keeps a heading's capitals
            if not url.path:
                return f"{opening}{anchor})"
            target = posixpath.normpath(posixpath.join(written_in, unquote(url.path)))
            if target not in self._pages:
                if target.startswith(("..", "/")) or not bundled(target).is_file():
                    return link["text"]
                self.files[target], anchor = bundled(target), ""
            return f"{opening}{quote(posixpath.relpath('/' + target, '/' + shown_in))}{anchor})"

        return _LINK.sub(replace, markdown)

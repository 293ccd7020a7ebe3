"""The Markdown files of docs/, as HTML. `NAME.es.md` translates `NAME.md`, heading for heading."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from django.conf import settings
from markdown_it import MarkdownIt
from markdown_it.renderer import RendererHTML
from markdown_it.token import Token
from mdit_py_plugins.anchors import anchors_plugin

FOLDER: Path = settings.ASSETS_DIR / "docs"
CONTENTS = "index.md"


@dataclass(frozen=True)
class Page:
    title: str
    language: str
    html: str
    anchors: tuple[str, ...]  # Of its headings, in order. They are the ones that GitHub gives.


@cache
def files() -> dict[str, Path]:
    """All that may be served, by its path under docs/."""
    found = [*FOLDER.glob("*.md"), *FOLDER.glob("pictures/*.png")]
    return {path.relative_to(FOLDER).as_posix(): path for path in found}


@cache
def page(name: str) -> Page:
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table").use(anchors_plugin, max_level=6)
    markdown.add_render_rule("table_open", lambda *_: '<div class="scroll full" tabindex="0"><table>')
    markdown.add_render_rule("table_close", lambda *_: "</table></div>")
    markdown.add_render_rule("fence", _code_block)
    tokens = markdown.parse(files()[name].read_text("utf-8"))
    headings = [index for index, token in enumerate(tokens) if token.type == "heading_open"]
    return Page(
        title=tokens[headings[0] + 1].content,
        language=Path(name).with_suffix("").suffix.removeprefix(".") or "en",
        html=markdown.renderer.render(tokens, markdown.options, {}),
        anchors=tuple(str(tokens[index].attrs["id"]) for index in headings),
    )


def _code_block(renderer: RendererHTML, tokens: Sequence[Token], *where: Any) -> str:
    """What may scroll sideways must be within the keyboard's reach."""
    return renderer.fence(tokens, *where).replace("<pre>", '<pre tabindex="0">', 1)


def translated(target: str, language: str) -> str:
    """An English `page.md#anchor` in that language, or as it is if the page has no such translation."""
    english, _, anchor = target.partition("#")
    for code in (language, language.partition("-")[0]):
        if (name := f"{Path(english).stem}.{code}.md") in files():
            return f"{name}#{page(name).anchors[page(english).anchors.index(anchor)]}" if anchor else name
    return target

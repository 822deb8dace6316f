"""A page as one HTML file that needs nothing else. All text is escaped here, and only here."""

import base64
import html
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, Literal, TypeAlias

from refimpl.report.units import printable
from refimpl.support.progress import check_time

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Text:
    """Sentences, one paragraph each, under a title if there is one."""

    lines: Sequence[str]
    title: str = ""


@dataclass(frozen=True)
class Table:
    """Rows of text. The first cell of a row names it; the others are set as figures."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Plot:
    """A figure, drawn only if the page is written out."""

    title: str
    caption: str
    draw: "Callable[[], Figure]"


Block: TypeAlias = Text | Table | Plot


@dataclass(frozen=True)
class Page:
    """A headline with its reasons, then the rest."""

    headline: str
    reasons: Sequence[str]
    tone: Literal["holds", "fails", "neutral"]
    blocks: Sequence[Block]


_COLOURS = {"holds": "#007a58", "fails": "#b84a00", "neutral": "#0072b2"}
_CSS = """
body{font:16px/1.5 system-ui,sans-serif;color:#1b1b1b;background:#fff;max-width:70rem;
margin:0 auto;padding:1rem;overflow-wrap:anywhere}
h1{font-size:1.4rem;line-height:1.3;margin:0 0 .4rem}h2{font-size:1.05rem;margin:1.4rem 0 .3rem}
p{margin:.3rem 0}figure{margin:0}img{width:100%;height:auto;max-width:36rem}
figcaption,footer{color:#555;font-size:.9rem}footer{margin-top:2rem}
.plots{display:grid;gap:0 2rem;grid-template-columns:repeat(auto-fill,minmax(min(26rem,100%),1fr))}
table{border-collapse:collapse;font-variant-numeric:tabular-nums}
td,th{padding:.2rem .6rem;border-bottom:1px solid #ddd;text-align:right;overflow-wrap:normal}
td{white-space:pre}td:first-child,th:first-child{text-align:left;padding-left:0}
"""
_FOOTER = "Made by flexcert. Verdicts are exact, and a ~ marks a rounded figure."


def _text(text: str) -> str:
    return html.escape(printable(text))


def _paragraphs(lines: Sequence[str]) -> str:
    return "".join(f"<p>{_text(line)}</p>" for line in lines)


def _block(block: Block) -> str:
    title = f"<h2>{_text(block.title)}</h2>" if block.title else ""
    if isinstance(block, Text):
        return title + _paragraphs(block.lines) if block.lines else ""
    if isinstance(block, Table):
        head = "".join(f"<th>{_text(cell)}</th>" for cell in block.header)
        rows = "".join(
            f"<tr>{''.join(f'<td>{_text(cell)}</td>' for cell in row)}</tr>" for row in block.rows
        )
        return f'{title}<div style="overflow-x:auto"><table><tr>{head}</tr>{rows}</table></div>'
    from refimpl.report.canvas import svg

    source = "data:image/svg+xml;base64," + base64.b64encode(svg(block.draw())).decode()
    caption = f"<figcaption>{_text(block.caption)}</figcaption>"
    return f'<figure>{title}{caption}<img alt="{_text(block.title)}" src="{source}"></figure>'


def _header(page: Page, tag: str) -> str:
    style = f"border-left:6px solid {_COLOURS[page.tone]};padding:.3rem 0 .3rem .9rem"
    headline = f"<{tag}>{_text(page.headline)}</{tag}>"
    return f'<header style="{style}">{headline}{_paragraphs(page.reasons)}</header>'


def fragment(page: Page) -> str:
    """The page without its plots, for a notebook."""
    blocks = (_block(block) for block in page.blocks if not isinstance(block, Plot))
    # These classes keep Jupyter from setting the dollar signs in a name as mathematics.
    opening = '<div class="tex2jax_ignore mathjax_ignore">'
    return f"{opening}{_header(page, 'strong')}{''.join(blocks).replace('h2>', 'h4>')}</div>"


def document(page: Page) -> str:
    """The whole page. Its policy forbids scripts and every request."""
    parts = []
    for are_plots, blocks in groupby(page.blocks, lambda block: isinstance(block, Plot)):
        drawn = []
        for block in blocks:
            check_time()
            drawn.append(_block(block))
        content = "\n".join(drawn)
        parts.append(f'<div class="plots">{content}</div>' if are_plots else content)
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    return "\n".join(
        [
            '<!doctype html><html lang="en"><head><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<link rel="icon" href="data:,"><title>{_text(page.headline)}</title>',
            f"<style>{_CSS}</style></head><body>{_header(page, 'h1')}",
            *parts,
            f"<footer>{_FOOTER}</footer></body></html>\n",
        ]
    )

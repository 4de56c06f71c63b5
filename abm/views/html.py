"""Blocks as HTML. Every text is escaped, so users' names stay text."""

from collections.abc import Iterable, Sequence
from html import escape

from abm.views.blocks import Bar, Block, Table

STYLE = """
.abm { line-height: 1.45 }
.abm table { border-collapse: collapse; margin: 0.9em 0; font-variant-numeric: tabular-nums }
.abm th, .abm td { padding: 0.3em 0.75em; text-align: right; border-bottom: 1px solid #8884 }
.abm th { vertical-align: bottom; border-bottom: 2px solid #888 }
.abm td { white-space: nowrap }
.abm .name { text-align: left }
.abm .wide { overflow-x: auto }
.abm .answer { font-size: 1.2em; font-weight: 600; border-left: 4px solid #0072B2;
  padding: 0.3em 0.8em }
.abm .caveats { border-left: 4px solid #E69F00; padding: 0.3em 0.96em; margin: 1em 0 }
.abm .caveats ul { margin: 0.2em 0; padding-left: 1.2em }
.abm .note { font-size: 0.88em; opacity: 0.75 }
.abm figure { margin: 0 }
.abm figcaption { font-weight: 600; margin-bottom: 0.8em }
.abm .bar { display: flex; justify-content: space-between; gap: 1em; margin-top: 0.7em }
.abm .bar span:last-child { white-space: nowrap; font-variant-numeric: tabular-nums }
.abm .length { border-top: 1.3em solid #aab4bd }
.abm .least { border-color: #005a8d }
.abm pre { background: #8881; padding: 0.8em; white-space: pre-wrap; overflow-wrap: anywhere }
"""


def fragment(blocks: Iterable[Block]) -> str:
    """For a notebook, which would otherwise read text between dollar signs as mathematics."""
    classes = "abm tex2jax_ignore mathjax_ignore"
    return f'<style>{STYLE}</style><div class="{classes}">{markup(blocks)}</div>'


def markup(blocks: Iterable[Block]) -> str:
    return "\n".join(map(_markup, blocks))


def bar_chart(title: str, bars: Sequence[Bar]) -> str:
    """The shortest are dark. They are borders, as printers leave backgrounds out."""
    if not bars:
        return ""
    least, most = (extreme(bar.length for bar in bars) for extreme in (min, max))
    rows = (
        f'<div class="bar"><span>{_text(bar.label)}</span><span>{_text(bar.text)}</span></div>'
        f'<div class="length{" least" * (bar.length == least)}"'
        f' style="width: {max(bar.length, 0) / most:.1%}"></div>'
        for bar in bars
    )
    return f"<figure><figcaption>{_text(title)}</figcaption>{''.join(rows)}</figure>"


def _markup(block: Block) -> str:
    if isinstance(block, Table):
        rows = [_row("th", block.header, block.labels)]
        rows += [_row("td", row, block.labels) for row in block.rows]
        return f'<div class="wide"><table>{"".join(rows)}</table></div>'
    if block.kind == "code":
        return f"<pre>{_text(block.text)}</pre>"
    if block.kind == "caveats":
        items = "".join(f"<li>{_text(line)}</li>" for line in block.text.splitlines())
        return f'<div class="caveats">What this rests on:<ul>{items}</ul></div>'
    if block.kind == "term":
        term, _, meaning = block.text.partition("\n")
        return f"<p><strong>{_text(term)}.</strong> {_text(meaning)}</p>"
    if block.kind == "heading":
        return f"<h3>{_text(block.text)}</h3>"
    return f'<p class="{block.kind}">{_lines(block.text)}</p>'


def _row(tag: str, cells: Iterable[str], labels: int) -> str:
    opening = (f'<{tag} class="name">', f"<{tag}>")
    inside = (f"{opening[i >= labels]}{_lines(cell)}</{tag}>" for i, cell in enumerate(cells))
    return f"<tr>{''.join(inside)}</tr>\n"


def _lines(text: str) -> str:
    return _text(text).replace("\n", "<br>")


def _text(text: str) -> str:
    # Some notebooks look for mathematics before they look at the classes.
    return escape(text).replace("$", "<span>$</span>")

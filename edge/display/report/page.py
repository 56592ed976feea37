"""Tables and figures as one HTML file that needs no script and fetches nothing."""

import base64
import gc
import io
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from edge.text import printable

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2026; background: #fff;
       max-width: 1100px; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.5rem; margin-bottom: .2rem; overflow-wrap: anywhere }
h2 { font-size: 1.1rem; margin: 2rem 0 .3rem }
p { color: #555c66; margin: .2rem 0 .6rem }
section { break-inside: avoid; overflow-x: auto }
img { width: 100%; height: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: .25rem 1.6rem .25rem 0; border-bottom: 1px solid #dde0e4 }
"""


@dataclass(frozen=True)
class Panel:
    title: str
    caption: str
    figure: Figure


@dataclass(frozen=True)
class Table:
    title: str
    caption: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]


def render(title: str, notes: Sequence[str], sections: Iterable[Panel | Table]) -> str:
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"{_tag('title', title)}\n<style>{_STYLE}</style>\n</head>\n<body>",
            _tag("h1", title),
            *(_tag("p", note) for note in notes),
            *map(_section, sections),
            "</body>\n</html>\n",
        ]
    )


def clock(seconds: int) -> str:
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _section(section: Panel | Table) -> str:
    caption = _tag("p", section.caption) if section.caption else ""
    body = _image(section) if isinstance(section, Panel) else _table(section)
    return f"<section>{_tag('h2', section.title)}{caption}{body}</section>"


def _image(panel: Panel) -> str:
    png = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a label in another script
        panel.figure.savefig(png, format="png", dpi=130)
    # A figure and its canvas refer to each other, so their megabytes would outlast the next few.
    panel.figure.clear()
    FigureCanvasBase(panel.figure)
    gc.collect()
    data = base64.b64encode(png.getvalue()).decode()
    return f'<img alt="{escape(panel.title)}" src="data:image/png;base64,{data}">'


def _table(table: Table) -> str:
    if not table.rows:
        return ""
    lines = [[_tag("th", cell) for cell in table.head]]
    lines += [[_tag("td", cell) for cell in row] for row in table.rows]
    return "<table>" + "\n".join(f"<tr>{''.join(cells)}</tr>" for cells in lines) + "</table>"


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(printable(text))}</{name}>"

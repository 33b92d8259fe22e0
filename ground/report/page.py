"""Self-contained HTML pages in one style. Everything given as a string is shown as text.

page = Page("Pareto front", "inspection")
page.verdict(True, "Every point is within the limit")
page.heading("Amplitude against delay")
page.figure(plotly.graph_objects.Figure(...), caption="Largest amplitude that passes.")
page.table(["delay (s)", "amplitude", "result"], [[2, 0.8, Cell("pass", "good")]])
page.write(directory / "report.html")
"""

import base64
import html
import math
import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any, Literal, NamedTuple

import msgspec
import numpy as np

from interfaces.files.writing import whole_file

__all__ = ["BAD", "GOOD", "GREY", "INK", "PALETTE", "Cell", "Page", "chart_text", "format_number"]

PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000", "#8C8C8C")
"""Okabe and Ito's colours, which stay apart under every common colour blindness, and a grey."""
GOOD, BAD, GREY, INK = "#0072B2", "#D55E00", "#7A8591", "#1B2530"

DRAWING = ("sketch.js", "encounter.js")
"""The scripts that draw the vehicle and the target, here and in the console."""
ASSETS = Path(__file__).with_name("assets")

Status = Literal["good", "bad", "warning", "muted"]


class Cell(NamedTuple):
    """A table cell that stands out. It gets a sign as well as a colour."""

    value: object
    status: Status


def format_number(value: object) -> str:
    """Spell a value for a table: four significant digits, and a dash for none."""
    if value is None or (isinstance(value, numbers.Real) and math.isnan(value)):
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, numbers.Real):
        number = float(value)
        text = f"{number:,.0f}" if 1000 <= abs(number) < 1e12 else f"{number:.4g}"
        return "−" + text[1:] if text.startswith("-") else text
    return str(value)


def chart_text(text: str) -> str:
    """Escape a user's text for a figure's titles, names and labels, where plotly reads markup."""
    return html.escape(text, quote=False).replace("%{", "%&#123;")


def plotly_script() -> Path:
    return Path(str(resources.files("plotly") / "package_data" / "plotly.min.js"))


class Page:
    """A page built from top to bottom. It opens offline and may request nothing."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        self._title, self._subtitle = title, subtitle
        self._parts: list[str] = []
        self._headings: list[str] = []
        self._figures: list[dict[str, Any]] = []
        self._playbacks: list[Mapping[str, Any]] = []

    def verdict(self, passed: bool | None, headline: str, details: Iterable[str] = ()) -> None:
        """Add a banner: pass, fail, or neither for None."""
        status, word = {True: ("good", "Pass"), False: ("bad", "Fail"), None: ("muted", "")}[passed]
        badge = f'<span class="badge">{word}</span>' if word else ""
        items = "".join(f"<li>{_escape(detail)}</li>" for detail in details)
        self._parts.append(
            f'<div class="verdict {status}">{badge}<div><strong>{_escape(headline)}</strong>'
            f"{f'<ul>{items}</ul>' if items else ''}</div></div>"
        )

    def heading(self, text: str) -> None:
        """Start a section, which the page's menu links to."""
        self._parts.append(f'<h2 id="section-{len(self._headings)}">{_escape(text)}</h2>')
        self._headings.append(text)

    def text(self, text: str) -> None:
        self._parts.append(f"<p>{_escape(text)}</p>")

    def terms(self, terms: Mapping[str, str]) -> None:
        """Add lines of text, each after its label."""
        lines = "".join(
            f"<dt>{_escape(k)}</dt><dd>{_escape(text)}</dd>" for k, text in terms.items()
        )
        self._parts.append(f'<dl class="terms">{lines}</dl>')

    def warning(self, text: str) -> None:
        self._parts.append(f'<p class="notice">{_escape(text)}</p>')

    def facts(self, facts: Mapping[str, object]) -> None:
        """Add a row of headline figures, each under its label."""
        tiles = "".join(
            f"<div><dt>{_escape(label)}</dt><dd>{_escape(format_number(value))}</dd></div>"
            for label, value in facts.items()
        )
        self._parts.append(f'<dl class="facts">{tiles}</dl>')

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[object]], caption: str = ""
    ) -> None:
        """Add a table of strings, numbers, None and `Cell`s. Columns of figures align right."""
        body = [list(row) for row in rows]
        aligned = [_column_class([row[column] for row in body]) for column in range(len(header))]
        if "prose" in aligned[:-1]:
            aligned = [name.replace("prose", "") for name in aligned]
        head = "".join(
            f'<th class="{align}">{_escape(name)}</th>'
            for name, align in zip(header, aligned, strict=True)
        )
        lines = "".join(f"<tr>{''.join(map(_cell, row, aligned))}</tr>" for row in body)
        self._parts.append(
            f'<figure><div class="table" tabindex="0"><table><thead><tr>{head}</tr></thead>'
            f"<tbody>{lines}</tbody></table></div>{_caption(caption)}</figure>"
        )

    def code(self, label: str, text: str) -> None:
        """Add preformatted text, folded away under a label."""
        self._parts.append(
            f"<details><summary>{_escape(label)}</summary><pre>{_escape(text)}</pre></details>"
        )

    def figure(
        self, figure: Any, caption: str = "", *, title: str = "", height: int = 380, link: str = ""
    ) -> None:
        """Add a plotly Figure, or a dict of "data" and "layout"; its template is replaced.

        Figures with the same `link` zoom together along x. Pass users' text inside the figure
        through `chart_text`. Unlike a title inside the figure, `title` wraps on a narrow screen.
        """
        content = figure if isinstance(figure, dict) else figure.to_plotly_json()
        layout = {k: v for k, v in content.get("layout", {}).items() if k != "template"}
        heading = f"<h3>{_escape(title)}</h3>" if title else ""
        self._parts.append(
            f'<figure class="card">{heading}<div class="plot" id="figure-{len(self._figures)}" '
            f'style="height:{int(height)}px"></div>{_caption(caption)}</figure>'
        )
        self._figures.append({"data": content["data"], "layout": layout, "link": link})

    def playback(self, flight: Mapping[str, Any], caption: str = "", *, title: str = "") -> None:
        """Add a player for the frames that `ground.report.playback` makes."""
        template = Template(_read(ASSETS / "playback.html"))
        self._parts.append(template.substitute(title=_escape(title), caption=_caption(caption)))
        self._playbacks.append(flight)

    @contextmanager
    def panel(self, title: str) -> Iterator[None]:
        """Set what is added inside on one card, under a title."""
        self._parts.append(f'<section class="card panel"><h3>{_escape(title)}</h3>')
        yield
        self._parts.append("</section>")

    @contextmanager
    def columns(self) -> Iterator[None]:
        """Set what is added inside side by side, where the screen is wide enough."""
        self._parts.append('<div class="columns">')
        yield
        self._parts.append("</div>")

    def html(self) -> str:
        menu = "".join(
            f'<a href="#section-{index}">{_escape(text)}</a>'
            for index, text in enumerate(self._headings)
        )
        scripts = [ASSETS / name for name in (*DRAWING, "playback.js") if self._playbacks]
        if self._figures:
            scripts += [plotly_script(), ASSETS / "theme.js", ASSETS / "page.js"]
        return Template(_read(ASSETS / "page.html")).substitute(
            title=_escape(self._title),
            subtitle=_escape(self._subtitle),
            style=_read(ASSETS / "style.css"),
            menu=menu if len(self._headings) > 2 else "",
            body="\n".join(self._parts),
            figures=_embedded(self._figures),
            playbacks=_embedded(self._playbacks),
            scripts="\n".join(f"<script>{_read(path)}</script>" for path in scripts),
        )

    def write(self, path: str | Path) -> Path:
        """Write the page. If that fails, a page already there is left as it was."""
        with whole_file(path) as file:
            file.write(self.html().encode(errors="replace"))
        return Path(path)


_escape = html.escape


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _embedded(content: object) -> str:
    """Return JSON that cannot close the script element it is put in."""
    return msgspec.json.encode(content, enc_hook=_encode_array).decode().replace("<", "\\u003c")


def _caption(text: str) -> str:
    return f"<figcaption>{_escape(text)}</figcaption>" if text else ""


def _column_class(cells: list[object]) -> str:
    texts = [format_number(cell.value if isinstance(cell, Cell) else cell) for cell in cells]
    if any(len(text) > 28 for text in texts):
        return "prose"
    return "number" if sum(map(_is_figure, texts)) > 0.7 * len(texts) else ""


def _is_figure(text: str) -> bool:
    """Tell whether a cell is empty or starts like a number, as "0.8 m" and "≤ 3" do."""
    digits = text.lstrip("+−-–≤≥<>± ")
    return not digits or digits[0].isdigit()


def _cell(cell: object, align: str) -> str:
    value, status = cell if isinstance(cell, Cell) else (cell, "")
    return f'<td class="{align} {status}">{_escape(format_number(value))}</td>'


def _encode_array(value: Any) -> Any:
    """Give plotly a series of floats in binary, and other numpy values as plain JSON."""
    if not isinstance(value, np.ndarray | np.generic):
        raise TypeError(f"a figure cannot hold {type(value).__name__}")
    if value.ndim == 1 and value.size and value.dtype in (np.float32, np.float64):
        kind = f"f{value.dtype.itemsize}"
        return {
            "dtype": kind,
            "bdata": base64.b64encode(value.astype(f"<{kind}").tobytes()).decode(),
        }
    return value.tolist()

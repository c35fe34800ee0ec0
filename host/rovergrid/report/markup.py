"""HTML in which every plain string is escaped, and the page that the reports share."""

from collections.abc import Container, Iterable, Sequence
from html import escape
from importlib.metadata import version

from .title_block import TitleBlock

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_STYLE = """
body{font:15px/1.45 system-ui,sans-serif;color:#1c2430;background:#fff;max-width:960px;margin:2em auto;
 padding:0 1em;overflow-wrap:anywhere}
h1{font-size:1.5em;margin:0 0 .5em}
h2{font-size:1.15em;margin:1.8em 0 .5em;border-bottom:1px solid #d5dae1;break-after:avoid}
.verdict{padding:.55em .9em;border-left:5px solid;font-weight:600}
.good{color:#14602e;background:#e8f5ec}.bad{color:#9c1c1c;background:#fcebeb}
.doubt{color:#754c00;background:#fff4dc}
.scroll{overflow-x:auto}
.figures:has(th:nth-child(10)){font-size:12px}.figures:has(th:nth-child(10)) :is(td,th){padding:.3em}
table{border-collapse:collapse;font-variant-numeric:tabular-nums}
th,td{padding:.22em .7em;text-align:left;vertical-align:top;border-bottom:1px solid #e6e9ee}
.facts th{color:#4d5868;font-weight:500;white-space:nowrap;padding-left:0}
.figures{width:100%;overflow-wrap:normal}.figures :is(td,th):nth-child(n+3){text-align:right}
figure{margin:1em 0;break-inside:avoid}figcaption,footer{color:#4d5868;font-size:.88em}
footer{margin-top:3em}
pre{background:#f4f6f8;padding:.8em;white-space:pre-wrap;font-size:.85em}
figure>svg{width:100%;height:auto;font-size:13px}svg text{fill:#1c2430}
.grid{stroke:#e6e9ee}.frame{fill:none;stroke:#8b95a3}
.label{paint-order:stroke;stroke:#fff;stroke-width:3px}
"""


class Html(str):
    """Text that is markup already."""


def join(parts: Iterable[str]) -> Html:
    return Html("".join(part if isinstance(part, Html) else escape(part) for part in parts))


def tag(element: str, /, *children: str, **attributes: object) -> Html:
    """An element. In an attribute's name, `_` stands for `-` and a last `_` is dropped."""
    listed = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{escape(_attribute(value))}"'
        for name, value in attributes.items()
    )
    return Html(f"<{element}{listed}>{join(children)}</{element}>")


def _attribute(value: object) -> str:
    return f"{value:.5g}" if isinstance(value, float) else str(value)


def facts_table(facts: Iterable[tuple[str, str]]) -> Html:
    rows = (
        tag("tr", tag("th", name[:1].upper() + name[1:], scope="row"), tag("td", str(value)))
        for name, value in facts
    )
    return tag("table", *rows, class_="facts")


def figures_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], marked_rows: Container[int] = ()
) -> Html:
    """Two columns of text, then figures."""
    head = tag("thead", tag("tr", *(tag("th", heading) for heading in headings)))
    body = (
        tag("tr", *(tag("td", cell) for cell in row), **({"class_": "bad"} if index in marked_rows else {}))
        for index, row in enumerate(rows)
    )
    return tag("div", tag("table", head, tag("tbody", *body), class_="figures"), class_="scroll")


def figure(plot: Html, caption: str) -> Html:
    return tag("figure", plot, tag("figcaption", caption))


def page(
    title: str, title_block: TitleBlock, verdict: str, tone: str, sections: Iterable[Html], recipe_toml: str
) -> str:
    """A whole document that loads nothing and runs nothing. `tone` is good, doubt or bad."""
    head = Html(
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
    )
    body = (
        tag("h1", title),
        facts_table(title_block.facts()),
        tag("p", verdict, class_=f"verdict {tone}"),
        *sections,
        *((tag("h2", "Recipe"), tag("pre", recipe_toml)) if recipe_toml else ()),
        tag("footer", f"Written by rovergrid {version('rovergrid')}."),
    )
    document = tag(
        "html",
        tag("head", head, tag("title", title), tag("style", Html(_STYLE))),
        tag("body", *body),
        lang="en",
    )
    return f"<!DOCTYPE html>\n{document}\n"

"""A graph of queries as DOT, GraphML or SVG."""

from collections.abc import Sequence
from functools import cache
from html import escape
from xml.etree.ElementTree import Element, SubElement, tostring

from dlhr.formats.text.tokens import NOT_IN_XML, unicode_escape
from dlhr.support.errors import LimitError
from dlhr.support.graphs import grouped
from dlhr.tasks.suggest.query_graph import SpaceEdge, SpaceNode

MAX_DRAWN = 2_000
_ROW, _GAP, _MARGIN, _CHARACTER = 30, 130, 16, 7.3
_GRAPHML_KEYS = (
    ("query", "node", "string"),
    ("depth", "node", "long"),
    ("count", "node", "long"),
    ("rule", "edge", "string"),
    ("because", "edge", "string"),
)


def _label(node: SpaceNode) -> str:
    return node.query + ("" if node.count is None else f"  [{node.count:,}]")


def dot(nodes: Sequence[SpaceNode], edges: Sequence[SpaceEdge], remark: str) -> str:
    @cache
    def quoted(text: str) -> str:
        escaped = text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
        return '"' + escaped.replace("\n", "\\n") + '"'

    lines = ["digraph space {", f"  rankdir=LR; node [shape=box]; label={quoted(remark)};"]
    lines += (f"  {node.id} [label={quoted(_label(node))}];" for node in nodes)
    lines += (
        f"  {e.source} -> {e.target} [label={quoted(e.rule)}, tooltip={quoted(e.because)}];"
        for e in edges
    )
    return "\n".join([*lines, "}"])


def graphml(nodes: Sequence[SpaceNode], edges: Sequence[SpaceEdge], remark: str) -> str:
    # Written as text, since building a tree of elements takes longer than the search.
    @cache
    def data(key: str, value: object) -> str:
        return "" if value is None else f'<data key="{key}">{_content(str(value))}</data>'

    parts = ['<graphml xmlns="http://graphml.graphdrawing.org/xmlns">']
    parts += (
        f'<key id="{name}" for="{owner}" attr.name="{name}" attr.type="{kind}" />'
        for name, owner, kind in _GRAPHML_KEYS
    )
    parts.append(f'<graph edgedefault="directed"><desc>{_content(remark)}</desc>')
    parts += (
        f'<node id="{n.id}">{data("query", n.query)}{data("depth", n.depth)}'
        f"{data('count', n.count)}</node>"
        for n in nodes
    )
    parts += (
        f'<edge source="{e.source}" target="{e.target}">'
        f"{data('rule', e.rule)}{data('because', e.because)}</edge>"
        for e in edges
    )
    return "".join([*parts, "</graph></graphml>"])


def _content(text: str) -> str:
    return NOT_IN_XML.sub(unicode_escape, escape(text, quote=False))


def svg(nodes: Sequence[SpaceNode], edges: Sequence[SpaceEdge], remark: str) -> str:
    """The move that first reaches a query is drawn dark and named; the others are faint."""
    if len(nodes) > MAX_DRAWN:
        raise LimitError(f"a picture holds {MAX_DRAWN:,} queries at most; lower --depth or --limit")
    columns = list(grouped((node.depth, node) for node in nodes).values())
    height = max(map(len, columns)) * _ROW
    boxes, left = {}, float(_MARGIN)
    for column in columns:
        width = _CHARACTER * max(len(_label(node)) for node in column) + _MARGIN
        for row, node in enumerate(column):
            boxes[node.id] = left, _MARGIN + (row + 0.5) * height / len(column), width
        left += width + _GAP
    root = Element("svg", xmlns="http://www.w3.org/2000/svg", style="font: 12px monospace")
    root.attrib |= {
        "width": f"{max(left - _GAP, len(remark) * _CHARACTER) + 2 * _MARGIN:.0f}",
        "height": str(height + 3 * _MARGIN),
    }

    def draw(tag: str, text: str = "", **attributes: object) -> Element:
        written = {name.replace("_", "-"): str(value) for name, value in attributes.items()}
        element = SubElement(root, tag, written)
        element.text = text
        return element

    draw("rect", width="100%", height="100%", fill="white")
    first = {edge.target: edge for edge in reversed(edges) if edge.target}
    for edge in sorted(edges, key=lambda edge: first.get(edge.target) is edge):
        (x, y, width), (to_x, to_y, _) = boxes[edge.source], boxes[edge.target]
        x, bend = x + width, _GAP / 2
        is_first = first.get(edge.target) is edge
        points = (x, y, x + bend, y, to_x - bend, to_y, to_x, to_y)
        path = "M{} {} C{} {} {} {} {} {}".format(*map(round, points))
        line = draw("path", d=path, fill="none", stroke="#46627f" if is_first else "#dde3ea")
        SubElement(line, "title").text = f"{edge.rule}: {edge.because}"
        if is_first:
            end_x, end_y = f"{to_x - 4:.0f}", f"{to_y - 4:.0f}"
            draw("text", edge.rule, x=end_x, y=end_y, text_anchor="end", fill="#a04a12")
    for node in nodes:
        x, y, width = boxes[node.id]
        box = {"x": f"{x:.0f}", "y": f"{y - 11:.0f}", "width": f"{width:.0f}"}
        draw("rect", **box, height=22, rx=4, fill="#eef3f8", stroke="#46627f")
        draw("text", _label(node), x=f"{x + _MARGIN / 2:.0f}", y=f"{y + 4:.0f}")
    draw("text", remark, x=_MARGIN, y=height + 2 * _MARGIN)
    return _written(root)


def _written(root: Element) -> str:
    return NOT_IN_XML.sub(unicode_escape, tostring(root, "unicode"))

"""What calamine does not tell of a sheet. It gives an empty cell for an error, and for a formula
without a result, and knows no number formats."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from xml.etree.ElementTree import Element, fromstring, iterparse

#: A row and a column, counted from 0.
Place = tuple[int, int]
#: The first and the last cell of a rectangle.
Span = tuple[Place, Place]

_REFERENCE = re.compile(r"([A-Z]+)(\d+)")
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_FORMULA_OR_ERROR = re.compile(rb"""[<:]f[ >/]|t=["']e["']""")


@dataclass
class Markup:
    errors: dict[Place, str] = field(default_factory=dict)
    uncomputed: list[Place] = field(default_factory=list)
    #: The width of numbers that are shown with zeros in front, as postcodes are.
    padded: dict[Place, int] = field(default_factory=dict)
    merged: list[Span] = field(default_factory=list)


def markup_of(content: bytes, sheet: str) -> Markup:
    """The markup of one sheet. It is empty for the old binary format."""
    if not content.startswith(b"PK"):
        return Markup()
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "content.xml" in archive.namelist():
            return _of_open_document(archive.read("content.xml"), sheet)
        return _of_excel(archive, sheet)


def _of_open_document(content: bytes, sheet: str) -> Markup:
    markup = Markup()
    for (row, column), cell in _open_document_cells(content, sheet):
        stated, shown = _attributes(cell), "".join(cell.itertext())
        height, width = (int(stated.get(f"number-{n}-spanned", 1)) for n in ("rows", "columns"))
        if height * width > 1:
            markup.merged.append(((row, column), (row + height - 1, column + width - 1)))
        if cell.get(_CALC_TYPE) == "error":
            markup.errors[row, column] = shown
        elif "formula" in stated and not (len(cell) or "value-type" in stated):
            markup.uncomputed.append((row, column))
        elif "value" in stated and re.fullmatch(r"0\d+", shown):
            markup.padded[row, column] = len(shown)
    return markup


def _open_document_cells(content: bytes, sheet: str) -> Iterator[tuple[Place, Element]]:
    """Those that hold something. Equal rows and cells are written once, with their number."""
    row, is_inside = 0, False
    for event, element in iterparse(io.BytesIO(content), ("start", "end")):
        if element.tag.endswith("}table"):
            is_inside = event == "start" and _attributes(element).get("name") == sheet
        elif event == "end" and element.tag.endswith("}table-row"):
            height = int(_attributes(element).get("number-rows-repeated", 1)) * is_inside
            column = 0
            for cell in element if is_inside else ():
                stated = _attributes(cell)
                width = int(stated.get("number-columns-repeated", 1))
                if len(cell) or "formula" in stated:
                    places = product(range(row, row + height), range(column, column + width))
                    yield from ((place, cell) for place in places)
                column += width
            row += height
            element.clear()


def _of_excel(archive: zipfile.ZipFile, sheet: str) -> Markup:
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}

    def part(name: str) -> bytes:
        return archive.read(parts[name.lower()])

    book = fromstring(part("xl/workbook.xml"))
    links = fromstring(part("xl/_rels/workbook.xml.rels"))
    sheets = {one.get("name"): _attributes(one) for one in book.iterfind("{*}sheets/{*}sheet")}
    target = {link.get("Id"): link.attrib["Target"] for link in links}[sheets[sheet]["id"]]
    cells = part("xl/" + target.lstrip("/").removeprefix("xl/"))
    widths = _padded_styles(fromstring(part("xl/styles.xml"))) if "xl/styles.xml" in parts else {}
    # Libraries that cannot compute ask for this, and store 0 or nothing as each result.
    is_stale = book.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
    markup = Markup()
    for place, cell in _excel_cells(cells) if widths or _FORMULA_OR_ERROR.search(cells) else ():
        value, kind = cell.findtext("{*}v"), cell.get("t", "n")
        if kind == "e":
            markup.errors[place] = value or "#N/A"
        elif cell.find("{*}f") is not None and (
            is_stale and value == "0" if value else kind not in ("str", "inlineStr")
        ):
            markup.uncomputed.append(place)
        if kind == "n" and (style := cell.get("s", "0")) in widths:
            markup.padded[place] = widths[style]
    return markup


def _padded_styles(styles: Element) -> dict[str, int]:
    formats = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = {one.get("numFmtId"): one.get("formatCode", "") for one in formats}
    used = (codes.get(one.get("numFmtId"), "") for one in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(n): len(code) for n, code in enumerate(used) if re.fullmatch("00+", code)}


def _excel_cells(sheet: bytes) -> Iterator[tuple[Place, Element]]:
    """A row or a cell that does not state its place follows the one before it."""
    row = -1
    for _, element in iterparse(io.BytesIO(sheet)):
        if element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                stated = _REFERENCE.match(cell.get("r", ""))
                column = _column(stated[1]) if stated else column + 1
                yield (row, column), cell
            element.clear()


def _column(letters: str) -> int:
    return sum(26**n * (ord(c) - ord("A") + 1) for n, c in enumerate(reversed(letters))) - 1


def _attributes(element: Element) -> dict[str, str]:
    """By their names without a namespace."""
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}

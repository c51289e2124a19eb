"""What calamine does not tell of a sheet. It gives an empty cell for an error, and for a formula
without a result, and knows no number formats."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, fromstring, iterparse

#: A row and a column, counted from 0.
Place = tuple[int, int]
#: The first and the last cell of a rectangle.
Span = tuple[Place, Place]

_REFERENCE = re.compile(r"([A-Z]+)(\d+)")
_FORMULA_OR_ERROR = re.compile(rb"""[<:]f[ >/]|t=["']e["']""")


@dataclass
class Markup:
    errors: dict[Place, str] = field(default_factory=dict)
    uncomputed: list[Place] = field(default_factory=list)
    #: The width of numbers that are shown with zeros in front, as postcodes are.
    padded: dict[Place, int] = field(default_factory=dict)
    merged: list[Span] = field(default_factory=list)


def markup_of(content: bytes, sheet: str) -> Markup:
    """It is empty for the old binary format."""
    if not content.startswith(b"PK"):
        return Markup()
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "content.xml" in archive.namelist():
            return Markup()
        return _of_excel(archive, sheet)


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

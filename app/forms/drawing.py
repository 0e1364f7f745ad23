"""A photo in a box of a sheet, as DrawingML."""

from bisect import bisect_right
from io import BytesIO
from xml.sax.saxutils import quoteattr

from PIL import Image

from app.exports.cells import shown
from app.forms.look import Look
from importers.sheet_forms.boxes import Box

RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_SHEET_DRAWING = "http://schemas.openxmlformats.org/drawingml/2006/spreadsheetDrawing"
EMPTY_DRAWING = f'<xdr:wsDr xmlns:xdr="{_SHEET_DRAWING}"/>'.encode()
_EMU, _MARGIN = 9525, 3  # units to a pixel; pixels


def photo_anchor(look: Look, box: Box, jpeg: bytes, description: str, link: str, number: int) -> str:
    """Centres the photo in the box, as large as it fits. Its size is fixed, as columns' widths vary by font."""
    xs, ys = look.edges()
    width, height = Image.open(BytesIO(jpeg)).size
    left, top, right, bottom = xs[box.left], ys[box.top], xs[box.right + 1], ys[box.bottom + 1]
    scale = max(min((right - left - 2 * _MARGIN) / width, (bottom - top - 2 * _MARGIN) / height), 0)
    x, y = (left + right - width * scale) / 2, (top + bottom - height * scale) / 2

    column, row = bisect_right(xs, x) - 1, bisect_right(ys, y) - 1
    across, down, wide, high = (
        round(each * _EMU) for each in (x - xs[column], y - ys[row], width * scale, height * scale)
    )
    return (
        f'<xdr:oneCellAnchor xmlns:xdr="{_SHEET_DRAWING}" xmlns:r="{RELATIONS}" '
        'xmlns:a="http://schemas.openxmlformats.org/drawingml/2006/main">'
        f"<xdr:from><xdr:col>{column}</xdr:col><xdr:colOff>{across}</xdr:colOff>"
        f'<xdr:row>{row - 1}</xdr:row><xdr:rowOff>{down}</xdr:rowOff></xdr:from><xdr:ext cx="{wide}" cy="{high}"/>'
        f'<xdr:pic><xdr:nvPicPr><xdr:cNvPr id="{number}" name="{link}" descr={quoteattr(shown(description))}/>'
        f'<xdr:cNvPicPr/></xdr:nvPicPr><xdr:blipFill><a:blip r:embed="{link}"/><a:stretch><a:fillRect/></a:stretch>'
        '</xdr:blipFill><xdr:spPr><a:prstGeom prst="rect"><a:avLst/></a:prstGeom></xdr:spPr></xdr:pic>'
        "<xdr:clientData/></xdr:oneCellAnchor>"
    )

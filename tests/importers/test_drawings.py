from io import StringIO
from math import sin
from random import Random

import ezdxf
import pytest

from importers.drawings import read_drawing
from rules.design.geometry import Line
from rules.text import Refusal

GROUND = [(-10, 0), (0, 0), (0, 2), (12, 10), (30, 10)]


def dxf(draw, version="R2010", encoding="utf-8"):
    document, text = ezdxf.new(version), StringIO()
    if encoding != "utf-8":
        document.encoding = encoding
    draw(document, document.modelspace())
    document.write(text)
    return text.getvalue().encode(encoding, "dxfreplace")


def rightward(line):
    return Line(line.points).points


@pytest.mark.parametrize(("version", "encoding"), [("R2010", "utf-8"), ("R12", "cp932"), ("R2000", "cp1252")])
def test_loose_segments_become_one_line_under_their_layers_name(version, encoding):
    def draw(document, space):
        for start, end in ((2, 3), (1, 0), (4, 3), (1, 2)):
            space.add_line(GROUND[start], GROUND[end], {"layer": "地表面"})
        space.add_polyline2d([(-10, -1), (25, 4)], dxfattribs={"layer": "水位"})
        space.add_text("No.12")

    drawing = read_drawing(dxf(draw, version, encoding))
    found = [(each.name, rightward(each)) for each in drawing.lines]
    assert found == [("地表面", GROUND), ("水位", [(-10, -1), (25, 4)])] and not drawing.in_millimetres


def test_blocks_are_placed_and_a_mirrored_arc_keeps_its_centre():
    def draw(document, space):
        document.blocks.new("SECTION").add_lwpolyline(GROUND)
        space.add_blockref("SECTION", (500, 100_000), {"xscale": 1000, "yscale": 1000})
        space.add_arc((-2000, 120_000), 20_000, 200, 280, dxfattribs={"extrusion": (0, 0, -1)})

    drawing = read_drawing(dxf(draw))
    assert rightward(drawing.lines[0]) == [(500 + 1000 * x, 100_000 + 1000 * y) for x, y in GROUND]
    assert drawing.lines[1].circle == (2000, 120_000, 20_000) and drawing.in_millimetres


@pytest.mark.parametrize(
    "text",
    [
        "-10,0\n0,0\n0,2\n12,10\n30,10\n",
        "横断図 No.12\n\n点番号,距離(m),標高(m)\n1,-10,0\n2,0,0\n3,0,2\n4,12,10\n5,３０,10\n",
        "x,y\n(m),(m)\n-10,0\n0,0\n0,2\n12,10\n30,10\n",
        "Y [mm];X [mm]\n0;-10000\n0;0\n0;0\n2000;0\n10000;12000\n10000;30000\n",
        "line\tx\ty\nground\t-10\t0\n\t0\t0\n\t0\t2\nwater\t0\t0\nwater\t9\t3\nground\t12\t10\nground\t30\t10\n",
    ],
)
def test_a_table_of_points(text):
    assert read_drawing(text.encode("cp932")).lines[0].points == GROUND


def test_a_surveyed_line_is_thinned_and_says_by_how_much():
    points = [(at / 20, round(5 * sin(at / 200) + (at > 2000), 4)) for at in range(5000)]
    [line] = read_drawing("\n".join(f"{x},{y}" for x, y in points).encode()).lines
    assert len(line.points) == 200 and 0 < line.thinned_by < 0.02
    thinned = Line(line.points)
    assert max(abs(thinned.y(x) - y) for x, y in points) < 1.2 * line.thinned_by


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (b"x,y\n0,0\n5,high\n", "Cell B3"),
        (b"x,y\n0,0\n5,\n", "Cell B3"),
        (b"1,0,0\n2,5,5\n", "needs columns x and y"),
        (b"x,y,x,y\n0,0,0,1\n5,5,5,2\n", "more than one column"),
        (b"AC1027\0\0\0", "text (ASCII) DXF"),
        (b"  0\nSECTION\n  2\nENTITIES\nbroken\n", "damaged"),
        (b"0" * (10 * 1024**2 + 1), "10 MB"),
    ],
    ids=range(7),
)
def test_what_cannot_be_read_says_why(data, said):
    with pytest.raises(Refusal) as refused:
        read_drawing(data)
    assert said in refused.value.text.en


def test_a_damaged_drawing_is_read_or_refused():
    whole, chance, read = dxf(lambda _, space: space.add_polyline2d(GROUND), "R12").split(b"\n"), Random(1), 0
    for _ in range(40):
        lines = list(whole)
        lines[-chance.randint(1, 120)] = chance.choice([b"", b"nan", b"1e400", b"0", b"\xff"])
        try:
            read += bool(read_drawing(b"\n".join(lines)).lines)
        except Refusal as refusal:
            assert refusal.text.ja
    assert 0 < read < 40


def test_a_piece_drawn_twice_counts_once_and_a_file_cut_short_is_refused(tmp_path):
    drawing = ezdxf.new()
    for ends in (((0, 0), (10, 10)), ((10, 10), (30, 10)), ((30, 10), (10, 10))):
        drawing.modelspace().add_line(*ends)
    drawing.saveas(path := tmp_path / "section.dxf")
    data = path.read_bytes()
    [line] = read_drawing(data).lines
    assert sorted(line.points) == [(0, 0), (10, 10), (30, 10)]
    with pytest.raises(Refusal) as refused:
        read_drawing(data[: data.rindex(b"  0\nLINE")])
    assert "cut short" in refused.value.text.en

import pytest

FILES = {
    "sections": "のり面番号,断面名,計画安全率,水平間隔(m),見込むアンカーの機能,"
    "地表面線,すべり線,単位体積重量(kN/m3),粘着力(kN/m2),内部摩擦角(度)\n"
    'S-1,cut,1.2,3,引き止めと締め付け,"-5, 0; 0, 0; 10, 10; 30, 10","0,0;20,10",18,5,25\n'
    "S-1,typed,1.35,4,両方,,,,,\n",
    "slices": "のり面番号,断面名,スライス番号,スライス重量(kN/m),すべり面傾斜角,"
    "すべり面長,粘着力,内部摩擦角,間隙水圧\n"
    "S-1,typed,2,400,30,10,5,25,0\nS-1,typed,1,600,30,10,5,25,0\n",
    "section_rows": "のり面番号,断面名,段,頭部の位置 x,貫くスライスの番号\n"
    "S-1,cut,1,7,\nS-1,cut,2,3,\nS-1,typed,1,,1\nS-1,typed,2,,2\n",
    "section_layers": "のり面番号,断面名,地層番号,単位体積重量,粘着力,内部摩擦角,地層の上面\n"
    'S-1,cut,3,22,200,40,"-5, -4; 30, -4"\nS-1,cut,2,20,30,30,"-5, -2; 30, -1.5"\n',
    "design": "のり面番号,アンカー番号,支圧体の形式,一軸圧縮強度(MPa),支圧板の板厚\n"
    "S-1,1-1,70M,8,32\nS-1,1-2,摩擦型,,\n",
}
SLICES = "slope,section,slice,weight,angle_deg,length_m,cohesion_kpa,friction_deg,pore_kpa\n"


@pytest.fixture
def load(make, run, tmp_path):
    make.slope()

    def imported(*texts, exits=0):
        paths = [tmp_path / f"{at}.csv" for at in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, "utf-8")
        return run("import", *paths, "--json", exits=exits).json

    return imported


def designed(run):
    sections = run("stability", "--json").json["sections"]
    return {each["section"]: each["cases"]["designed"]["factor"] for each in sections}


def test_sections_are_imported_in_any_order_and_undone(load, run):
    done = load(*reversed(FILES.values()))
    assert not done["problems"]
    # The wedge weighs 900 kN/m on 22.36 m at 26.57°, and the anchors meet it at 46.57°.
    assert designed(run) == {"cut": pytest.approx(1.975, abs=0.001), "typed": pytest.approx(1.4577, abs=0.001)}
    assert run("export", "design", "--json").json[0]["strength_kpa"] == 8000
    run("undo", done["batch"])
    assert designed(run) == {}


@pytest.mark.one_engine
@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_each_export_imports_again_unchanged(load, run, tmp_path, suffix):
    load(*FILES.values())
    for table, count in zip(FILES, (2, 1, 4, 1, 2), strict=True):
        run("export", table, "-o", path := tmp_path / f"{table}.{suffix}")
        again = run("import", path, "--json").json
        assert [again[key] for key in ("created", "updated", "unchanged", "problems")] == [0, 0, count, []]


@pytest.mark.one_engine
def test_fewer_slices_replace_all_the_old_ones(load, run):
    load(*FILES.values())
    assert load(SLICES + "S-1,typed,1,1000,30,20,5,25,0\n")["updated"] == 1
    assert len(run("export", "slices", "--json").json) == 1
    typed = next(each for each in run("stability", "--json").json["sections"] if each["section"] == "typed")
    assert [each["anchor"] for each in typed["anchors"] if each["basis"] == "left_out"] == ["2-1", "2-2", "2-3"]


BAD_ROWS = [
    (SLICES + "S-1,new,1,9,30,2,5,25,0\nS-1,new,3,9,30,2,5,25,0\n", "C2", "lacks slice 2"),
    (SLICES + "S-1,new,1,9,30,2,5,25,0\nS-1,new,1,9,30,2,5,25,0\n", "C3", "twice"),
    (SLICES + "S-1,new,1,9,30,2,5,25,\n", "I2", "needed"),
    (SLICES + "S-1,cut,1,9,30,2,5,25,0\n", "B2", "either"),
    ("slope,section,row,slice\nS-1,typed,1,3\n", "D2", "only 2 slices"),
    ("slope,section,row,head_y_m\nS-1,cut,1,107\n", "D2", "ground is at y = 7.0"),
    ("slope,section,row,slice\nS-1,other,1,1\n", "B2", "no section other"),
    ("slope,section,slip_line\nS-1,cut,0 0; 20 4\n", "C2", "still underground"),
    ("slope,anchor,plate_hole_mm,support_hole_mm\nS-1,1-1,200,165\n", "C2", "smaller"),
]


@pytest.mark.one_engine
def test_a_bad_row_is_refused_at_its_cell(load, run):
    load(*FILES.values())
    before = designed(run)
    for text, cell, said in BAD_ROWS:
        [problem] = load(text, exits=1)["problems"]
        assert problem["cell"] == cell and said in problem["message"], text
    assert designed(run) == before


@pytest.mark.one_engine
@pytest.mark.parametrize(
    ("rows", "cell", "said"),
    [
        ('S-1,cut,2,20,30,30,"-5,-2;30,-2"\nS-1,cut,3,20,30,30,"-5,-4;12,1;30,-4"', "G3", "Point 2 (12, 1)"),
        ('S-1,cut,2,20,30,30,"-5,-2;9,-2;8,-3"', "G2", "Point 3 (8, -3)"),
        ('S-1,cut,3,20,30,30,"-5,-2;30,-2"', "C2", "lacks layer 2"),
        ('S-1,typed,2,20,30,30,"-5,-2;30,-2"', "B2", "either typed slices or lines"),
    ],
)
def test_a_bad_layer_is_refused_at_its_cell(load, rows, cell, said):
    load(*FILES.values())
    [problem] = load(f"{FILES['section_layers'].splitlines()[0]}\n{rows}\n", exits=1)["problems"]
    assert problem["cell"] == cell and said in problem["message"]


@pytest.mark.one_engine
def test_a_section_and_its_layers_are_moved_in_one_import_and_back(load, run):
    load(*FILES.values())
    before = designed(run)
    moved = 'slope,section,ground_line,slip_line\nS-1,cut,"-5,0;0,0;10,10;60,10","0,0;40,10"\n'
    assert "stops short" in load(moved, exits=1)["problems"][0]["message"]
    assert "stops short" in load(moved, FILES["section_layers"], exits=1)["problems"][0]["message"]
    done = load(moved, FILES["section_layers"].replace("; 30,", "; 60,"))
    assert not done["problems"] and designed(run)["cut"] > before["cut"]
    assert len(run("export", "section_layers", "--json").json) == 2
    run("undo", done["batch"])
    assert designed(run) == before

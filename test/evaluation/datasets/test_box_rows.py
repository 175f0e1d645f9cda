import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kcf_ros.evaluation.datasets.box_rows import parse_box, read_boxes, write_boxes

CLEAN = "10.5,20,30,40\n-1,21.25,31,41\n"
BOXES = [[10.5, 20, 30, 40], [-1, 21.25, 31, 41]]
FORMS = {
    "commas": CLEAN,
    "commas and spaces": CLEAN.replace(",", ", "),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "mixed lines": "10.5,20,30,40\n-1\t21.25\t31\t41",
    "semicolons, decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs, decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": '"10,5",20,30,40\n-1,"21,25",31,41\n',
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "header": "x,y,w,h\n" + CLEAN,
    "header in a comment": "# format: x y w h\n" + CLEAN,
    "pandas' header": "0,1,2,3\n" + CLEAN,
    "a title of four words": "Boxes of the car\n" + CLEAN,
    "empty first column": "".join(f",{line}\n" for line in CLEAN.split()),
    "runs of tabs": CLEAN.replace(",", "\t\t"),
    "tabs around an empty cell": "note\tx\ty\tw\th\n"
    + "".join(f",{line}\n" for line in CLEAN.split()).replace(",", "\t"),
    "names with spaces": "Top Left X,Top Left Y,Box Width (px),Box Height (px)\n" + CLEAN,
    "centres": "x_center,y_center,w,h\n25.5,40,30,40\n14.5,41.75,31,41\n",
    "corners from 0": "x0,y0,x1,y1\n10.5,20,40.5,60\n-1,21.25,30,62.25\n",
    "rows first": "ymin,xmin,ymax,xmax\n20,10.5,60,40.5\n21.25,-1,62.25,30\n",
    "frames out of order": "frame,x,y,w,h\n1,-1,21.25,31,41\n0,10.5,20,30,40\n",
    "title in a code page": ("Vidéo 12, prise 2\n\n" + CLEAN).encode("cp1252"),
    "comments": "# 1 2 3 4\n" + CLEAN + "# the end\n",
    "blank lines": "\n" + CLEAN.replace("\n", "\n \n"),
    "spreadsheet's empty cells": CLEAN.replace("\n", ",,\n") + ",,,,,\n",
    "exponents": "1.05e1,2E+1,30,40\n-1,21.25,31,41\n",
    "brackets": "[10.5, 20, 30, 40]\n(-1, 21.25, 31, 41)\n",
    "polygons": "10.5,30,20,20,40.5,50,30,60\n-1,21.25,30,21.25,30,62.25,-1,62.25\n",
    "polygon header": "x1,y1,x2,y2,x3,y3,x4,y4\n10.5,30,20,20,40.5,50,30,60\n"
    "-1,21.25,30,21.25,30,62.25,-1,62.25\n",
    "named columns": "frame,Width,Height,X,Y,state\n0,30,40,10.5,20,ok\n1,31,41,-1,21.25,ok\n",
    "index column": ",x,y,w,h\n0,10.5,20,30,40\n1,-1,21.25,31,41\n",
    "corners": "x_min y_min x_max y_max\n10.5 20 40.5 60\n-1 21.25 30 62.25\n",
}


def read(tmp_path, content, frames=None):
    file = tmp_path / "boîtes 1.txt"
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_boxes(file, frames)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_as_the_clean_file(tmp_path, form):
    assert read(tmp_path, FORMS[form]).tolist() == BOXES


@pytest.mark.parametrize(
    "row",
    [
        *(
            "NaN,NaN,NaN,NaN",
            "nan",
            "0,0,0,0",
            "-1,-1,-1,-1",
            "m0,0,0,0,0",
            "0",
            "1",
            "2",
            "absent",
        ),
        *(
            "#N/A,#N/A,#N/A,#N/A",
            "#N/A",
            "#NV;#NV;#NV;#NV",
            "#DIV/0!,#VALUE!,3,4",
            "N/A",
            "-,-,-,-",
        ),
    ],
)
def test_an_absent_target_keeps_its_row(tmp_path, row):
    boxes = read(tmp_path, f"{row}\n{CLEAN}{row}\n")
    assert np.isnan(boxes[[0, 3]]).all()
    assert boxes[1:3].tolist() == BOXES


@pytest.mark.parametrize("empty", [",,,", ";;;", "\t\t\t", '"","","",""', ""])
def test_empty_rows_are_absent_targets_if_the_frames_say_so(tmp_path, empty):
    content = f"{empty}\n1,2,3,4\n{empty}\n5,6,7,8\n{empty}\n"
    assert np.isnan(read(tmp_path, content, 5)[:, 0]).tolist() == [True, False, True, False, True]
    assert read(tmp_path, content, 2).tolist() == [[1, 2, 3, 4], [5, 6, 7, 8]]


@pytest.mark.parametrize("row", ["8,,,,\n", "8,#N/A,#N/A,#N/A,#N/A\n", ""])
def test_a_numbered_frame_without_a_box_shifts_no_other(tmp_path, row):
    boxes = read(tmp_path, f"frame,x,y,w,h\n7,1,2,3,4\n{row}9,5,6,7,8\n")
    np.testing.assert_array_equal(boxes[:, 0], [1, np.nan, 5])


@pytest.mark.parametrize("style", ["%d", "%.2f", "%+09.3f", "%.17g", "%.6e"])
def test_many_rows_read_exactly_as_python_reads_each(tmp_path, style):
    values = np.random.default_rng(0).uniform([-99, -99, 1, 1], 2000, (3000, 4))
    rows = [[style % value for value in row] for row in values]
    text = "".join(";".join(row).replace(".", ",") + "\n" for row in rows)
    assert read(tmp_path, text).tolist() == [[float(cell) for cell in row] for row in rows]


@pytest.mark.parametrize(
    ("name", "angle"),
    [("angle", 90), ("rotation", -np.pi / 2), ("r", np.pi / 2), ("Angle (deg)", 270)],
)
def test_an_oriented_box_gives_its_bounds(tmp_path, name, angle):
    boxes = read(tmp_path, f"cx,cy,w,h,{name}\n50,60,20,10,{angle}\n")
    assert boxes[0] == pytest.approx([45, 50, 10, 20])


def test_a_vot_mask_gives_its_bounds(tmp_path):
    assert read(tmp_path, "m5,6,3,2,0,4,1,1\n").tolist() == [[5, 6, 3, 2]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,2,3,4\n\n1,2,3\n", "line 3: found 3 values"),
        ("0,1,2,3,4\n", "line 1: found 5 values.*add a header"),
        ("1,2O,3,4\n1,2,3,4\n", "line 1: '2O' is not a number"),
        ("no,no,no,no\n1,2,3,4\n", "line 1: 'no' is not a number"),
        ("1,2,3,4\n###,###,3,4\n", "line 2: '###' is not a number"),
        ("x,y,w,h\nhidden\n1,2,3,4\n", "line 2: 'hidden' is not a number"),
        ("frame,t,x,y,w,h\n,s,,,,\n0,0,1,2,3,4\n", "line 2: it has no box"),
        ("0\n1,2,3,4\n7\n", "line 3: found 1 values"),
        (",,,\n1,2,3,4\n", "line 1: the cells are empty"),
        ("1\t2\t3\t4\n\t\t\t\n1\t2\t3\t4\n", "line 2: the cells are empty"),
        ("1,2,3,4\nx,y,w,h\n", "line 2: 'x' is not a number"),
        ("1,2,3,4\n1,,3,4\n", "line 2: '' is not a number"),
        ("1,2,3,4\n1,2,inf,4\n", "line 2: 'inf' is too large"),
        ("1,2,3,1e999\n", "line 1: '1e999' is too large"),
        ("1,2,3,4\n,,,\n1,2,3,4\n", "line 2: the cells are empty"),
        ("x,y,w,h\n1,5,2,5,3,5,4,5\n", "line 2: 8 values do not fit the header"),
        ("x,y,w,h\n", "holds no boxes"),
        ("", "holds no boxes"),
        ("gauche,haut,droite,bas\n1,2,3,4\n", "line 1: the header does not name a box"),
        ("# x y a b\n1 2 3 4\n", "line 1: the header does not name a box"),
        ("x,y,w,h,angle\n1,2,3,4,30\n", "line 1: a box with an angle needs its centre"),
        ('999,2,3,4\n"1,002",2,3,4\n', "line 2: '1,002' is ambiguous"),
        ("0.1,0.2,0.3,0.4\n", "shares of the frame"),
        ("frame,x,y,w,h\n1,1,2,3,4\n1,5,6,7,8\n", "line 3: frame 1 comes twice"),
    ],
)
def test_a_bad_file_gets_its_line_and_the_cause(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)


@settings(derandomize=True, deadline=None, max_examples=200, database=None)
@given(st.text('0123456789.,;\t \n"-emnaxywh#[]', max_size=60))
def test_any_text_gives_true_boxes_or_names_the_file(tmp_path_factory, text):
    try:
        boxes = read(tmp_path_factory.getbasetemp(), text)
    except ValueError as error:
        assert "boîtes 1.txt" in str(error)
    else:
        assert boxes.shape[1] == 4 and not (boxes[:, 2:] <= 0).any()


def test_written_boxes_read_back(tmp_path):
    write_boxes(tmp_path / "new" / "boxes.txt", np.array(BOXES))
    assert read_boxes(tmp_path / "new" / "boxes.txt").tolist() == BOXES


@pytest.mark.parametrize("text", ["1,2,3", "a,b,c,d", "", "1,2,3,4,5", "1,2\n3,4"])
def test_a_typed_box_must_be_four_numbers(text):
    with pytest.raises(ValueError, match="four numbers"):
        parse_box(text)


def test_dashes_under_a_header_with_frames_are_not_a_frame(tmp_path):
    file = tmp_path / "boxes.csv"
    file.write_text("frame,x,y,w,h\n-,-,-,-,-\n0,1,2,3,4\n")
    assert read_boxes(file).tolist() == [[1, 2, 3, 4]]

import pytest

from kcf_ros.evaluation.datasets.mot_rows import read_mot_rows

CLEAN = "1,-1,10.5,20,30,40,0.9,-1,-1,-1\n2,7,-1,21.25,31,41,0.5,-1,-1,-1\n"
ROWS = [[1, -1, 10.5, 20, 30, 40, 0.9, -1, -1, -1], [2, 7, -1, 21.25, 31, 41, 0.5, -1, -1, -1]]
HEADER = "frame,id,bb_left,bb_top,bb_width,bb_height,conf,x,y,z\n"
FORMS = {
    "commas": CLEAN,
    "spaces": CLEAN.replace(",", " "),
    "semicolons, decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "UTF-16 and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "seven columns": CLEAN.replace(",-1,-1,-1", ""),
    "title and header": "Camera 2\n" + HEADER + CLEAN,
    "joined files": HEADER + CLEAN.replace("\n", "\n" + HEADER, 1),
    "empty rows": CLEAN.replace("\n", ",,\n,,,,\n\n"),
    "named columns": ",score,frame,id,w,h,x,y\n0,.9,1,,30,40,10.5,20\n1,.5,2,7,31,41,-1,21.25\n",
}


def read(tmp_path, content):
    file = tmp_path / "det.txt"
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_mot_rows(file)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_as_the_clean_file(tmp_path, form):
    assert read(tmp_path, FORMS[form]).tolist() == ROWS


def test_missing_columns_get_their_defaults(tmp_path):
    assert read(tmp_path, "3,4,1,2,3,4\n").tolist() == [[3, 4, 1, 2, 3, 4, 1, -1, -1, -1]]


def test_boxes_with_nan_or_no_area_are_left_out_with_one_warning(tmp_path, caplog):
    assert read(tmp_path, CLEAN + "3,-1,#N/A,2,3,4\n3,-1,1,2,0,4\n").tolist() == ROWS
    (warning,) = caplog.messages
    assert "det.txt, line 3" in warning and "2 in all" in warning


@pytest.mark.parametrize("content", ["", "\n\n", HEADER, "# nothing was found\n"])
def test_an_empty_file_has_no_rows(tmp_path, content):
    assert read(tmp_path, content).shape == (0, 10)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,2,3,4\n", "line 1: found 4 values, not 6 to 10"),
        (CLEAN + "3,-1,10,5,20,30,40,0,9,-1,-1,-1\n", "line 3: found 12 values"),
        (CLEAN + "3,-1,1O,20,30,40\n", "line 3: '1O' is not a number"),
        (CLEAN + "3,-1,10,,30,40\n", "line 3: '' is not a number"),
        ("1.5,-1,10,20,30,40\n", "line 1: '1.5' is not a frame number"),
        ("Dear diary\n", "line 1: found words, but no rows"),
    ],
)
def test_a_bad_file_gets_its_line_and_the_cause(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)

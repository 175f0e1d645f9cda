import pytest

from kcf_ros.evaluation.datasets.box_rows import read_boxes
from kcf_ros.evaluation.datasets.detection_files import DetectionFile

SIZE = (200, 100)
ROW = "1,-1,11,21,30,40,0.9"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        file = tmp_path / "det.txt"
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return file

    return save


def test_frames_and_pixels_come_to_count_from_zero_in_any_order(saved):
    file = DetectionFile(saved(f"2,-1,5,6,7,8\n{ROW}\n"), SIZE)
    assert (file.detect(0), file.detect(1)) == (
        [(10, 20, 30, 40, 0.9, None)],
        [(4, 5, 7, 8, 1, None)],
    )


@pytest.mark.parametrize(
    "content",
    [
        "frame_idx,track_id,x1,y1,x2,y2,conf\n1,5,11,21,41,61,0.9",
        "frame,id,x_center,y_center,width,height,confidence\n1,5,26,41,30,40,0.9",
        "frame_num,conf,x,y,w,h\n1,0.9,11,21,30,40",
        "image_id,bbox_x,bbox_y,bbox_w,bbox_h,prob\n1,11,21,30,40,0.9",
        "frame,cx,cy,w,h,angle,score\n1,26,41,40,30,90,0.9",
        "frame,x1,y1,x2,y2,x3,y3,x4,y4,score\n1,11,30,20,21,41,52,32,61,0.9",
        "frame,cx,cy,w,h,score\n1,0.125,0.4,0.15,0.4,0.9",
        "1,-1,0.05,0.2,0.15,0.4,0.9",
        "1,-1,11,21,30,40,90",
        "1,-1,11,21,30,40,90%",
    ],
)
def test_other_columns_and_units_give_the_box_that_was_meant(saved, content):
    (row,) = DetectionFile(saved(content), SIZE).detect(0)
    assert row[:5] == pytest.approx((10, 20, 30, 40, 0.9))


@pytest.mark.parametrize(
    ("content", "score", "warning"),
    [
        ("1,-1,11,21,30,40,-1,-1,-1,-1", 1, ""),
        ("1,-1,11,21,30,40,n/a", 1, ""),
        ("1,-1,11,21,30,40,2.5", 2.5, "outside 0 to 1"),
        ("frame,id,x,y,w,h,seconds\n1,-1,11,21,30,40,0.04", 1, "not used: seconds"),
    ],
)
def test_a_score_that_is_no_probability(saved, caplog, content, score, warning):
    assert DetectionFile(saved(content), SIZE).detect(0)[0][4] == score
    assert warning in caplog.text and len(caplog.records) == bool(warning)


@pytest.mark.parametrize(
    ("content", "classes"),
    [
        (f"{ROW},-1,-1,-1\n{ROW},3,-1,-1\n", [None, 3]),
        (f"{ROW},4.0,2.5,0\n{ROW},7.25,1.5,0\n", [None, None]),
        (f"{ROW},car1,-1,-1\n{ROW},car2,-1,-1\n{ROW}\n", ["car1", "car2", None]),
        (f'{ROW},van (red)\n{ROW},"a, b"\n{ROW},N/A\n', ["van (red)", "a, b", "N/A"]),
        (f"{ROW},traffic light\n".replace(",", "\t"), ["traffic light"]),
        (f"{ROW},café\n".replace(",", ";").replace(".", ",").encode("utf-16"), ["café"]),
        (f"frame,id,x,y,w,h,score,class,note\n{ROW},dog,checked\n", ["dog"]),
        ("frame,id,x,y,w,h,class\n1,1,1,2,3,4,dog\n", ["dog"]),
        ("label,frame,x,y,w,h\ndog,1,1,2,3,4\n", ["dog"]),
        (f"frame,id,bb_left,bb_top,bb_width,bb_height,conf,x,y,z\n{ROW},4,5,6\n", [None]),
    ],
)
def test_a_class_is_a_name_or_a_whole_number(saved, content, classes):
    assert [row[5] for row in DetectionFile(saved(content), SIZE).detect(0)] == classes


@pytest.mark.parametrize(
    ("listed", "runs"),
    [
        ([2, 3, 4, 8], list(range(12))),
        ([0, 3, 9], [0, 3, 6, 9]),
        ([0, 3, 7, 10], [0, 3, 7, 10]),
        ([], list(range(12))),
    ],
)
def test_between_its_rows_the_detector_keeps_its_step_and_sees_nothing(saved, listed, runs):
    file = DetectionFile(saved("".join(f"{frame + 1},-1,1,2,3,4\n" for frame in listed)), SIZE)
    assert [frame for frame in range(12) if file.detect(frame) is not None] == runs
    assert [frame for frame in range(12) if file.detect(frame)] == listed


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("0,-1,1,2,3,4\n", "count from 1"),
        (f"Bild,Nr,links,oben,rechts,unten,Wert\n{ROW}\n", "line 1: the header does not name"),
        (f"step,id,x,y,w,h,score\n{ROW}\n", "line 1: the header has no column named frame"),
        ("1,-1,11,21,41,21,41,61,11,61\n", "line 1: the values look like corners"),
        ("1,-1,11,21,41,21,41,61,11,61,0.9\n", "An oriented box needs a header"),
        pytest.param(f"{ROW}\n" * 2001, "2001 detections on frame 1", id="too many"),
        (f"{ROW},café\n".encode("cp1252"), "line 1: the class is not UTF-8"),
        ("frame,stamp,x,y,width,height,confidence,state\n5,0,1,2,3,4,1,lost\n", "--mot"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(saved, content, cause):
    with pytest.raises(ValueError, match=cause):
        DetectionFile(saved(content), SIZE)


@pytest.mark.parametrize(
    "content",
    [
        "frame,id,x,y,w,h\n0,1,1,2,3,4\n0,2,1,2,3,4\n",
        "frame,Track ID,x,y,w,h\n0,1,1,2,3,4\n1,1,1,2,3,4\n2,2,1,2,3,4\n",
        "x,y,w,h,id\n1,2,3,4,car1\n1,2,3,4,car2\n1,2,3,4,car1\n",
        f"{ROW},3\n{ROW},4\n",
    ],
)
def test_a_file_of_many_targets_is_no_box_file(saved, content):
    with pytest.raises(ValueError, match="one target's"):
        read_boxes(saved(content))


@pytest.mark.parametrize(
    "content",
    [
        "id,x,y,w,h\n1,1,2,3,4\n2,1,2,3,4\n",
        "frame,id,x,y,w,h\n0,7,1,2,3,4\n1,7.0,1,2,3,4\n",
        "1,2,4,2,4,6,1,6\n" * 2,
    ],
)
def test_a_row_counter_one_id_and_a_polygon_at_the_edge_are_box_files(saved, content):
    assert read_boxes(saved(content)).tolist() == [[1, 2, 3, 4]] * 2

import pytest

from kcf_ros.evaluation.datasets.box_files import read_boxes
from kcf_ros.evaluation.datasets.detection_files import DetectionFile

ROW = "1,-1,11,21,30,40,0.9"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        file = tmp_path / "det.txt"
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return file

    return save


def test_frames_and_pixels_come_to_count_from_zero_in_any_order(saved):
    file = DetectionFile(saved(f"2,-1,5,6,7,8\n{ROW}\n"))
    assert (file.detect(0), file.detect(1)) == (
        [(10, 20, 30, 40, 0.9, None)],
        [(4, 5, 7, 8, 1, None)],
    )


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
    assert [row[5] for row in DetectionFile(saved(content)).detect(0)] == classes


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
    file = DetectionFile(saved("".join(f"{frame + 1},-1,1,2,3,4\n" for frame in listed)))
    assert [frame for frame in range(12) if file.detect(frame) is not None] == runs
    assert [frame for frame in range(12) if file.detect(frame)] == listed


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("0,-1,1,2,3,4\n", "count from 1"),
        pytest.param(f"{ROW}\n" * 2001, "2001 detections on frame 1", id="too many"),
        (f"{ROW},café\n".encode("cp1252"), "line 1: the class is not UTF-8"),
        ("frame,stamp,x,y,width,height,confidence,state\n5,0,1,2,3,4,1,lost\n", "--mot"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(saved, content, cause):
    with pytest.raises(ValueError, match=cause):
        DetectionFile(saved(content))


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

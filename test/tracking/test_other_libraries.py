"""Detections in and tracks out, with other libraries' own objects. No weights are needed."""

import re
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from shared_data import ROOT
from stage import Crowd

from kcf_ros import Box, MultiTrackerKCF, TrackerKCF, to_supervision
from kcf_ros.tracking.classes import name_of
from kcf_ros.tracking.detections import checked_detections

DOG, CAR = Box(60, 40, 30, 40), Box(10, 70, 40, 20)
FRAME = Crowd(2, width=160, height=120).show([DOG, CAR])
CORNERS = [[60.0, 40, 90, 80], [10, 70, 50, 90]]
NAMES = {0: "car", 1: "dog"}


@pytest.fixture
def sv():
    return pytest.importorskip("supervision")


@pytest.fixture
def torch():
    return pytest.importorskip("torch")


@pytest.fixture
def results(torch, monkeypatch, tmp_path):
    monkeypatch.setenv("YOLO_OFFLINE", "true")
    monkeypatch.setenv("YOLO_CONFIG_DIR", str(tmp_path))
    kind = pytest.importorskip("ultralytics.engine.results").Results
    return lambda **rows: [kind(FRAME, "", NAMES, **{k: torch.tensor(v) for k, v in rows.items()})]


def assert_read(given, classes=(1, 0), names=("dog", "car"), ids=(None, None)):
    found = checked_detections(given)
    assert found.boxes == pytest.approx(np.array([DOG, CAR]), abs=1e-3)
    assert found.scores == pytest.approx([0.9, 0.8], abs=1e-3)
    assert (*found.classes, *map(name_of, found.classes), *found.ids) == (*classes, *names, *ids)


def test_ultralytics(results):
    given = results(boxes=[[*CORNERS[0], 0.9, 1], [*CORNERS[1], 0.8, 0]])
    assert_read(given)
    assert_read(given[0].numpy())
    assert_read(given[0].boxes, names=(None, None))
    assert_read(results(boxes=[[*CORNERS[0], 7, 0.9, 1], [*CORNERS[1], 8, 0.8, 0]]), ids=(7, 8))
    assert len(checked_detections(results(boxes=np.empty((0, 6))))) == 0
    with pytest.raises(ValueError, match="results of ultralytics"):
        checked_detections(results(probs=[0.2, 0.8]))


def test_oriented_boxes_are_read_as_their_bounds(results):
    assert_read(results(obb=[[75, 60, 40, 30, np.pi / 2, 0.9, 1], [30, 80, 40, 20, 0, 0.8, 0]]))
    (box,) = checked_detections(results(obb=[[75, 60, 20, 20, np.pi / 4, 0.9, 1]])).boxes
    assert box[2:] == pytest.approx([20 * 2**0.5] * 2, abs=1e-3)
    assert len(checked_detections(results(obb=np.empty((0, 7))))) == 0


def test_supervision(sv):
    given = sv.Detections(np.array(CORNERS), confidence=np.array([0.9, 0.8]))
    assert_read(given, (None, None), (None, None))
    given["class_name"] = np.array(["dog", "car"])
    assert_read(given, ("dog", "car"))
    given.class_id, given.tracker_id = np.array([1, 0]), np.array([7, 8])
    assert_read(given, ids=(7, 8))
    assert len(checked_detections(sv.Detections.empty())) == 0


def test_hugging_face(torch):
    transformers = pytest.importorskip("transformers")
    images = pytest.importorskip("PIL.Image")
    config = transformers.YolosConfig(
        hidden_size=12, num_hidden_layers=1, intermediate_size=8, id2label=NAMES
    )
    model = transformers.YolosForObjectDetection(config)
    processor = transformers.YolosImageProcessor(size={"height": 32, "width": 32})

    def answer(module, inputs, outputs):  # in place of trained weights
        outputs.logits = torch.tensor([[[0.05, 0.9, 0.05], [0.8, 0.1, 0.1]]]).log()
        centred = np.array([[(*box.center, box.width, box.height) for box in (DOG, CAR)]])
        outputs.pred_boxes = torch.tensor((centred + 1e-4) / (160, 120, 160, 120))

    model.register_forward_hook(answer)
    detect = transformers.pipeline("object-detection", model, image_processor=processor)
    assert_read(detect(images.fromarray(FRAME)), ("dog", "car"))
    outputs = model(**processor(FRAME, return_tensors="pt"))
    given = processor.post_process_object_detection(outputs, target_sizes=[(120, 160)])
    assert_read(given, names=(None, None))
    assert_read(given[0], names=(None, None))


@pytest.mark.parametrize("classes", [(1, 0), ("dog", "car"), (None, None)])
def test_supervision_draws_and_counts_the_tracks(sv, classes):
    stage, tracker = Crowd(2, width=160, height=120), MultiTrackerKCF.create()
    line = sv.LineZone(sv.Point(100, 0), sv.Point(100, 120))
    for step in range(26):
        boxes = [DOG._replace(x=60 + 2 * step), CAR]
        rows = [(*box, 0.9, each) for box, each in zip(boxes, classes, strict=True)]
        frame = stage.show(boxes)
        shown = to_supervision(tracker.track(frame, None if step % 5 else rows))
        line.trigger(shown)
    assert shown.tracker_id.tolist() == [1, 2] and line.in_count + line.out_count == 1
    assert shown.xyxy == pytest.approx(np.array([[110, 40, 140, 80], CORNERS[1]]), abs=3)
    assert len(set(shown.class_id)) == len(set(classes))
    zone = sv.PolygonZone(np.array([[0, 0], [80, 0], [80, 119], [0, 119]]))
    assert zone.trigger(shown).tolist() == [False, True]
    for annotator in sv.BoxAnnotator(), sv.LabelAnnotator(), sv.TraceAnnotator():
        assert np.array_equal(annotator.annotate(frame.copy(), to_supervision([])), frame)
        annotator.annotate(frame.copy(), shown)


def test_classes_come_back_as_they_went_in(sv):
    given = sv.Detections(np.array(CORNERS), class_id=np.array([1, 0]))
    given["class_name"] = np.array(["dog", "car"])
    shown = to_supervision(MultiTrackerKCF.create().track(FRAME, given))
    assert (shown.class_id.tolist(), shown["class_name"].tolist()) == ([1, 0], ["dog", "car"])


def test_one_target_is_given_only_while_it_is_in_sight(sv):
    tracker = TrackerKCF.create()
    tracker.init(FRAME, DOG)
    assert to_supervision(tracker.track(FRAME)).tracker_id.tolist() == [1]
    lost = [tracker.track(np.zeros_like(FRAME)) for _ in range(5)][-1]
    assert len(to_supervision(lost)) == 0


def test_the_readmes_program_draws_the_person_and_its_id(sv, monkeypatch, tmp_path):
    box = dict(zip(("xmin", "ymin", "xmax", "ymax"), CORNERS[0], strict=True))
    found = [{"score": 0.99, "label": "person", "box": box}]
    hub = SimpleNamespace(pipeline=lambda *_, **__: lambda image: found)
    monkeypatch.setitem(sys.modules, "transformers", hub)
    monkeypatch.chdir(tmp_path)
    with sv.VideoSink("video.mp4", sv.VideoInfo(160, 120, 25)) as video:
        for _ in range(5):
            video.write_frame(FRAME)
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n([^`]*detector=[^`]*)```", readme)[1], {})
    *_, last = sv.get_video_frames_generator("people.mp4")
    change = abs(last.astype(int) - FRAME).mean(axis=2)
    label, side, elsewhere = change[15:38, 62:80], change[45:75, 60], change[90:, 100:]
    assert min(label.mean(), side.mean()) > 3 * elsewhere.mean()

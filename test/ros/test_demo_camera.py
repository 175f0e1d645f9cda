import os

import numpy as np
import pytest
from clips import FRAMES, camera, save_video
from rcl_interfaces.msg import ParameterEvent
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import Image


@pytest.fixture
def without_pyav(tmp_path):
    """The environment of a node that has only rosdep's packages."""
    (tmp_path / "av.py").write_text("raise ImportError('not installed')")
    return {"PYTHONPATH": os.pathsep.join([str(tmp_path), os.environ["PYTHONPATH"]])}


@pytest.mark.parametrize("has_pyav", [True, False])
def test_a_streams_password_is_neither_printed_nor_published(bare_rig, without_pyav, has_pyav):
    events = bare_rig.collect(ParameterEvent, "/parameter_events", 1000)
    client = bare_rig.node.create_client(GetParameters, "kcf_camera/get_parameters")
    variables = {} if has_pyav else without_pyav

    def source():  # DDS can drop the first answer to a new client
        future = client.call_async(GetParameters.Request(names=["source"]))
        return bare_rig.spin(2, future.done) and future.result().values[0].string_value

    frames = [np.zeros((30, 40, 3), np.uint8)] * 300
    with camera(frames, [*frames, 60]) as url:
        parameters = {"source": f"{url}/hunter2?key=hunter2", "wait": True}
        with bare_rig.running("demo.camera", parameters, **variables) as node:
            bare_rig.wait_for_log("Playing http://127.0.0.1")
            bare_rig.wait_for(client.service_is_ready)
            assert bare_rig.wait_for(source) == url.replace("/video", "/***")
            images = bare_rig.collect(Image, "image")
            assert bare_rig.wait_for(lambda: images)[0].width == 40
            assert "hunter2" not in node.output + str(events)


def test_the_camera_loops_a_video_into_the_tracker_without_pyav(new_rig, without_pyav, tmp_path):
    video = save_video(tmp_path / "clip.mp4", FRAMES[:3], fps=30)
    rig = new_rig(environment=os.environ | without_pyav)
    pictures = rig.collect(Image, "kcf_tracker/debug_image")
    images = rig.collect(Image, "image")
    with rig.running("demo.camera", {"source": video}, **without_pyav):
        rig.wait_for(lambda: len(images) > 3 and pictures)
    seen = np.array(images[3].data, int).reshape(FRAMES[0].shape)
    assert min(np.abs(seen - frame).mean() for frame in FRAMES[:3]) < 6

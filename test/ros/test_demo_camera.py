import numpy as np
from clips import camera


def test_the_camera_does_not_print_a_streams_password(bare_rig):
    frames = [np.zeros((30, 40, 3), np.uint8)] * 60
    with (
        camera(frames, [*frames, 60]) as url,
        bare_rig.running("demo.camera", {"source": f"{url}/hunter2?key=hunter2"}) as node,
    ):
        bare_rig.wait_for_log("Playing http://127.0.0.1")
        assert "hunter2" not in node.output

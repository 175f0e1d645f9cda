"""Real nodes in processes of their own, reached over DDS on this computer alone."""

import itertools
import os
from contextlib import ExitStack, contextmanager
from unittest import mock

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PolygonStamped
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.duration import Duration
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import Image
from std_msgs.msg import Float32, Header, String
from std_srvs.srv import Trigger

from kcf_ros.media.scene import Scene
from kcf_ros.ros.harness import probe as harness
from kcf_ros.ros.messages import image_message, polygon_box, polygon_message, time_message
from kcf_ros.ros.running import UNEXPECTED

NUMBERS = itertools.count(1)


class Rig(harness.Probe):
    """A user of the tracker. It plays the built-in scene, and keeps what the tracker says."""

    def __init__(self, scene):
        super().__init__(f"/test_{os.getpid()}_{next(NUMBERS)}")
        self.scene = scene
        self.namespace = self.node.get_namespace()
        latched = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.states = self.collect(String, "kcf_tracker/state", latched)
        self.followed = self.collect(String, "kcf_tracker/followed_id", latched)
        self.boxes = self.collect(PolygonStamped, "kcf_tracker/box")
        self.confidences = self.collect(Float32, "kcf_tracker/confidence")
        self._reports = self.collect(DiagnosticArray, "/diagnostics")
        self._publishers, self._clients = {}, {}
        self._log_start = 0
        self._epoch = 10**12

    @property
    def log(self):
        return self.programs[0].output[self._log_start :]

    def begin_test(self):
        """Make a rig that other tests have used as good as new."""
        self.reset()
        self.spin(0.05)
        self._log_start += len(self.log)
        self._epoch += 10**12
        for messages in (self.boxes, self.confidences):
            messages.clear()

    def header(self, index):
        return Header(stamp=time_message(self._epoch + index * 10**9 // 30), frame_id="eye")

    def frame(self, index, image=None):
        return image_message(
            self.scene.frame(index) if image is None else image, self.header(index)
        )

    def send(self, topic, message):
        if topic not in self._publishers:
            self._publishers[topic] = self.connect(type(message), topic, 100)
        self._publishers[topic].publish(message)

    def deliver(self, topic, message):
        """Send a message, and wait until the node has handled it, so that none overtakes it."""
        is_first = topic not in self._publishers
        self.send(topic, message)
        if is_first:  # the node may not know the publisher yet, and then gets it 0.1 s late
            publisher = self._publishers[topic]
            self.wait_for(lambda: publisher.wait_for_all_acked(Duration(seconds=0.1)), topic)
        self.get("max_targets")

    def call(self, service_type, name, **request):
        if name not in self._clients:
            self._clients[name] = self.node.create_client(service_type, f"kcf_tracker/{name}")
        client = self._clients[name]

        def answer():  # DDS can drop the first answer to a new client
            future = client.call_async(service_type.Request(**request))
            return self.spin(2, future.done) and future.result()

        self.wait_for(client.service_is_ready, name)
        return self.wait_for(answer, name)

    def reset(self):
        assert self.call(Trigger, "reset").success
        self.wait_for_state("idle")

    def set(self, name, value):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return self.call(SetParameters, "set_parameters", parameters=parameters).results[0]

    def get(self, *names):
        values = self.call(GetParameters, "get_parameters", names=list(names)).values
        return [parameter_value_to_python(value) for value in values]

    def start(self, frame=None, box=None, topic="image"):
        """Start a track on a frame, by default on the scene's first."""
        frame = frame or self.frame(0)
        self.send(topic, frame)
        self.send(
            "kcf_tracker/init_polygon", polygon_message(box or self.scene.box(0), frame.header)
        )
        return self.box_for(frame.header)

    def track(self, frame, topic="image"):
        """Send a frame, and return its box."""
        count = len(self.boxes)
        self.send(topic, frame)
        return self.box_for(frame.header, count)

    def play(self, indices):
        return [self.track(self.frame(index)) for index in indices][-1]

    def show(self, indices):
        """Send frames to an idle node, each when the last has been drawn."""
        with self.watching(Image, "kcf_tracker/debug_image") as pictures:
            for index in indices:
                frame = self.frame(index)
                self.repeat(frame, lambda f=frame: pictures and pictures[-1].header == f.header)
            return pictures[-1]

    def repeat(self, frame, until):
        """Send a frame until it has an effect, which a new subscription may at first miss."""
        self.wait_for(lambda: self.send("image", frame) or self.spin(0.5, until), "an effect")

    def box_for(self, header, since=0):
        found = self.wait_for(lambda: [box for box in self.boxes[since:] if box.header == header])
        return polygon_box(found[-1])

    def on_target(self, box, index):
        return box is not None and box.overlap(self.scene.box(index)) > 0.6

    def wait_for_state(self, state):
        self.wait_for(lambda: self.states and self.states[-1].data == state, f"the state {state}")

    def wait_for_log(self, text):
        self.wait_for(lambda: text in self.log, repr(text))

    def status(self):
        """Return the next status on /diagnostics, and its values."""
        self._reports.clear()
        status = self.wait_for(
            lambda: [
                status
                for report in self._reports
                for status in report.status
                if status.name.startswith(f"{self.namespace[1:]}/")
            ]
        )[-1]
        return status, {pair.key: pair.value for pair in status.values}

    @contextmanager
    def watching(self, message_type, topic):
        messages = []
        subscription = self.node.create_subscription(message_type, topic, messages.append, 100)
        self.wait_for(lambda: self.node.count_publishers(subscription.topic_name), topic)
        yield messages
        self.node.destroy_subscription(subscription)


@pytest.fixture(scope="module", autouse=True)
def on_this_computer():
    # Humble always checks the types of message fields; later releases do when asked.
    with mock.patch.dict(os.environ, ROS_PYTHON_CHECK_FIELDS="1"):
        harness.stay_on_this_computer()
        yield


@pytest.fixture(scope="module")
def scene():
    return Scene((320, 240))


@contextmanager
def running_rig(scene, parameters, arguments=(), environment=None):
    with Rig(scene) as rig:
        command = [*harness.node_command("node", rig.namespace, parameters), *arguments]
        with harness.Program(command, environment) as program:
            rig.programs.append(program)
            rig.reset()
            yield rig
            assert UNEXPECTED not in program.output


@pytest.fixture(scope="module")
def shared_rig(scene):
    with running_rig(scene, {"image_timeout": 3600}) as rig:
        yield rig


@pytest.fixture
def rig(shared_rig):
    """A node with the defaults, shared by the tests of a module."""
    shared_rig.begin_test()
    return shared_rig


@pytest.fixture
def new_rig(scene):
    """Starts a node for one test."""
    with ExitStack() as stack:
        yield lambda parameters=None, **options: stack.enter_context(
            running_rig(scene, parameters or {}, **options)
        )


@pytest.fixture
def bare_rig(scene):
    """A rig for a test that starts the node in its own way."""
    with Rig(scene) as rig:
        yield rig

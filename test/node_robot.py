"""The node with the real tf2_ros, behind the face of `PlainRobot`. All goes in lockstep."""

from importlib.util import find_spec

import numpy as np
import pytest
from courtyard import EYE, OPTICAL
from geometry_msgs.msg import Quaternion, TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from scipy.spatial.transform import Rotation
from std_msgs.msg import Header

from kcf_ros.pipeline.odometry import Estimate
from kcf_ros.ros import messages
from kcf_ros.ros.harness.stand_in import detections_message
from kcf_ros.ros.spatial_messages import vector_message

needs_tf2 = pytest.mark.skipif(not find_spec("tf2_ros"), reason="tf2_ros is not installed")


def xyz(vector):
    return np.array([vector.x, vector.y, vector.z])


def header(stamp, frame="eye"):
    return Header(stamp=messages.time_message(stamp), frame_id=frame)


def quaternion(matrix):
    return Quaternion(
        **dict(zip("xyzw", Rotation.from_matrix(matrix).as_quat().tolist(), strict=True))
    )


def link(parent, child, stamp, rotation, position):
    from tf2_msgs.msg import TFMessage

    stamped = TransformStamped(header=header(stamp, parent), child_frame_id=child)
    stamped.transform.rotation = quaternion(rotation)
    stamped.transform.translation = vector_message(position)
    return TFMessage(transforms=[stamped])


class NodeRobot:
    """TF goes from odom to base_link, and from there by a static link to the camera."""

    def __init__(self, rig):
        from nav_msgs.msg import Odometry

        self.rig, self.box = rig, None
        self.heard = rig.collect(Odometry, "kcf_tracker/odometry")
        mount = link("base_link", "eye", 0, OPTICAL, (0, 0, EYE))
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        rig.node.create_publisher(type(mount), "tf_static", latched).publish(mount)
        self._is_warm = False

    def see(self, shot, start=None, told=None):
        if not self._is_warm:
            self._warm_up(shot, start)
        for view in [shot.view] if told is None else told:
            turn = view.rotation @ OPTICAL.T
            place = view.position - turn @ (0, 0, EYE)
            self.rig.send("tf", link("odom", "base_link", view.stamp, turn, place))
        at = header(shot.view.stamp)
        info = messages.camera_info_message(shot.camera, at)
        info.d = list(shot.camera.distortion)
        self.rig.send("camera_info", info)
        image = messages.image_message(shot.image, at)
        self.box = self.rig.start(image, start) if start else self.rig.track(image)

    def reset(self):
        self.rig.reset()
        self.heard.clear()
        self.rig.boxes.clear()

    def detect(self, shot):
        self.rig.deliver(
            "detections", detections_message(shot.detections(), header(shot.view.stamp))
        )

    def estimate_for(self, stamp, patience=5):
        def found():
            return [each for each in self.heard if each.header == header(stamp, "odom")]

        if not self.rig.spin(patience, found):
            return None
        message = found()[-1]
        pose, twist = message.pose, message.twist
        return Estimate(
            *(message.header, message.child_frame_id),
            *(xyz(pose.pose.position), np.reshape(pose.covariance, (6, 6))[:3, :3]),
            *(xyz(twist.twist.linear), np.reshape(twist.covariance, (6, 6))[:3, :3]),
        )

    def _warm_up(self, shot, start):
        """Go on until every topic is connected, and then leave no trace of how long that took."""
        self._is_warm = True
        self.see(shot, start)
        self.rig.wait_for(lambda: self.see(shot) or self.rig.spin(0.2, lambda: self.heard), "TF")
        self.reset()


def node_robot(new_rig, **parameters):
    """Start the node on a TF of its own, so that tests do not hear each other's."""
    parameters = {"image_timeout": 3600, "fixed_frame": "odom", "target_height": 1.75} | parameters
    return NodeRobot(
        new_rig(parameters, arguments=["-r", "/tf:=tf", "-r", "/tf_static:=tf_static"])
    )

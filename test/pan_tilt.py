"""A pan-tilt camera with a distorting lens, which looks at the built-in scene as at a screen."""

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from kcf_ros import Box
from kcf_ros.media.scene import Scene
from kcf_ros.pipeline.camera_model import CameraModel

SIZE = (320, 240)
K = np.array([[500.0, 0, 171], [0, 500, 112], [0, 0, 1]])
LENS = np.array([-0.45, 0.15, 0.001, -0.002, 0])
CAMERA = CameraModel(500, 500, 171, 112, *SIZE, distortion=tuple(LENS.tolist()))
SCREEN = np.array([[772.0, 0, 319.5], [0, 772, 239.5], [0, 0, 1]])  # the scene spans 45 degrees
TOP_SPEED = 1.5  # radians a second
LAG = 0.05  # seconds that the motors take to reach a speed


class PanTilt:
    """Pan is positive to the left and tilt downward, as yaw and pitch are in ROS."""

    def __init__(self):
        self.scene = Scene()
        self.angles, self.rates = np.zeros(2), np.zeros(2)
        pixels = np.mgrid[: SIZE[1], : SIZE[0]][::-1].reshape(2, -1).T.astype(float)
        rays = cv2.undistortPoints(pixels[:, None], K, LENS).reshape(SIZE[1], SIZE[0], 2)
        self._rays = rays.astype(np.float32)

    @property
    def rotation(self):
        """From the camera's optical frame to the scene's."""
        return Rotation.from_euler("YX", -self.angles).as_matrix()

    def turn(self, rates, seconds):
        wanted = np.clip(rates, -TOP_SPEED, TOP_SPEED)
        self.rates += (wanted - self.rates) * seconds / (seconds + LAG)
        self.angles += self.rates * seconds

    def look_at(self, index):
        x, y, z = self.rotation @ self.bearing(index)
        self.angles = np.array([-np.arctan2(x, z), np.arcsin(y)])

    def frame(self, index):
        where = cv2.perspectiveTransform(self._rays, SCREEN @ self.rotation)
        image = self.scene.frame(index)
        return cv2.remap(image, where, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)

    def bearing(self, index):
        """The true direction of the drone, in the camera's optical frame."""
        return self._towards(self.scene.box(index).center)

    def degrees_off_axis(self, index):
        return np.degrees(np.arccos(min(self.bearing(index)[2], 1)))

    def box(self, index):
        x, y, width, height = self.scene.box(index)
        middles = ((0, 0.5), (1, 0.5), (0.5, 0), (0.5, 1))
        rays = np.array([self._towards((x + u * width, y + v * height)) for u, v in middles])
        pixels = cv2.projectPoints(rays, np.zeros(3), np.zeros(3), K, LENS)[0][:, 0] + 0.5
        return Box(*pixels.min(axis=0), *np.ptp(pixels, axis=0))

    def _towards(self, pixel):
        ray = self.rotation.T @ np.linalg.solve(SCREEN, [pixel[0] - 0.5, pixel[1] - 0.5, 1])
        return ray / np.linalg.norm(ray)

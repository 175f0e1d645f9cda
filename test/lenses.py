"""A camera with each distortion model, projected by OpenCV as the reference."""

import cv2
import numpy as np

SIZE = (640, 480)
K = np.array([[400.0, 0, 325], [0, 410, 236], [0, 0, 1]])
LENSES = {
    "plumb_bob": [-0.32, 0.12, 0.002, -0.001, -0.015],
    "rational_polynomial": [0.52, -2.6, 0.0006, -0.0003, 1.5, 0.4, -2.4, 1.43],
    "equidistant": [-0.01, 0.04, -0.04, 0.007],
}


def project(model, points):
    """Return the pixels, with integers on pixel edges as in a box."""
    function = cv2.fisheye.projectPoints if model == "equidistant" else cv2.projectPoints
    points = np.array(points, float).reshape(1, -1, 3)
    pixels = function(points, np.zeros(3), np.zeros(3), K, np.array(LENSES[model]))[0]
    return pixels.reshape(-1, 2) + 0.5

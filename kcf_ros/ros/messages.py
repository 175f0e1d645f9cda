"""Standard messages to and from plain objects."""

from __future__ import annotations

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point32, PolygonStamped
from sensor_msgs.msg import CameraInfo, CompressedImage, Image, RegionOfInterest
from std_msgs.msg import Header

from kcf_ros import Box
from kcf_ros.media.encodings import UnknownEncodingError, decode_compressed, decode_raw
from kcf_ros.pipeline.camera_model import Calibration, CameraModel
from kcf_ros.pipeline.history import NANOSECONDS, CameraFrame
from kcf_ros.pipeline.selection import bounds
from kcf_ros.pipeline.wire_image import read_image
from kcf_ros.ros.bridge import decode_with_cv_bridge


def nanoseconds(stamp: Time) -> int:
    """Return a stamp as one number."""
    return stamp.sec * NANOSECONDS + stamp.nanosec


def time_message(stamp: int) -> Time:
    """Return the stamp for a number of nanoseconds."""
    return Time(sec=stamp // NANOSECONDS, nanosec=stamp % NANOSECONDS)


def read_frame(message: bytes | CompressedImage, arrival: float) -> CameraFrame:
    """Return the frame in a serialised Image or a CompressedImage, or raise ValueError."""
    if isinstance(message, CompressedImage):
        header, image = message.header, decode_compressed(message.data, message.format)
    else:
        wire = read_image(message)
        header = Header(stamp=Time(sec=wire.sec, nanosec=wire.nanosec), frame_id=wire.frame_id)
        try:
            image = decode_raw(
                wire.data, wire.encoding, wire.width, wire.height, wire.step, wire.is_bigendian
            )
        except UnknownEncodingError as error:
            image = decode_with_cv_bridge(wire, error)
    return CameraFrame(image, nanoseconds(header.stamp), arrival, header)


def image_message(image: np.ndarray, header: Header) -> Image:
    """Return a BGR uint8 image as a message."""
    height, width = image.shape[:2]
    message = Image(header=header, height=height, width=width, encoding="bgr8", step=3 * width)
    # Assigning to `data` would copy once more, or check every byte.
    message.data.frombytes(np.ascontiguousarray(image).data.cast("B"))
    return message


def polygon_message(box: Box | None, header: Header) -> PolygonStamped:
    """Return the corners clockwise from the top left, or no points for no box."""
    message = PolygonStamped(header=header)
    if box is not None:
        left, top, width, height = map(float, box)
        right, bottom = left + width, top + height
        corners = ((left, top), (right, top), (right, bottom), (left, bottom))
        message.polygon.points = [Point32(x=x, y=y, z=0.0) for x, y in corners]
    return message


def polygon_box(message: PolygonStamped) -> Box | None:
    """Return the bounds of the points, or None if there are fewer than two."""
    points = [(point.x, point.y) for point in message.polygon.points]
    return bounds(points) if len(points) >= 2 else None


def roi_box(message: RegionOfInterest) -> Box:
    """Return a region of interest as a box."""
    return Box(*map(float, (message.x_offset, message.y_offset, message.width, message.height)))


def camera_info_message(camera: CameraModel, header: Header) -> CameraInfo:
    """Return the CameraInfo of a pinhole."""
    k = np.array([[camera.fx, 0, camera.cx], [0, camera.fy, camera.cy], [0, 0, 1]])
    return CameraInfo(
        header=header,
        width=camera.width,
        height=camera.height,
        distortion_model="plumb_bob",
        d=[0.0] * 5,
        k=k.ravel().tolist(),
        r=np.eye(3).ravel().tolist(),
        p=(k @ np.eye(3, 4)).ravel().tolist(),
    )


def read_calibration(info: CameraInfo) -> Calibration:
    """Return what a CameraInfo says about the lens."""
    roi = info.roi
    window = (roi.x_offset, roi.y_offset, roi.width or info.width, roi.height or info.height)
    return Calibration(tuple(info.k), tuple(info.p), info.distortion_model, tuple(info.d), window)

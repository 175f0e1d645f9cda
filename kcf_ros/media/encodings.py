"""The pixels of ROS image messages as BGR or grey arrays, without ROS."""

from __future__ import annotations

import io
import re
import struct
import warnings
from typing import Any, NamedTuple

import cv2
import numpy as np
import PIL.Image

from kcf_ros.tracking.frames import MAX_FRAME_PIXELS, MAX_FRAME_SIDE


class UnknownEncodingError(ValueError):
    """The encoding is none of ENCODINGS; cv_bridge may still know it."""


class _Layout(NamedTuple):
    dtype: str
    channels: int
    is_rgb: bool = False
    conversion: int | None = None  # OpenCV's code, where a view cannot give BGR


# ROS names a Bayer pattern by its first two rows, OpenCV by its second and third.
_BAYER = {
    "rggb": cv2.COLOR_BayerBG2BGR,
    "bggr": cv2.COLOR_BayerRG2BGR,
    "gbrg": cv2.COLOR_BayerGR2BGR,
    "grbg": cv2.COLOR_BayerGB2BGR,
}
_PLANAR = ("nv12", "nv21")
# BT.601 with video levels, as OpenCV has it for the other YUV forms: B, G, R from Y, U, V and 1.
_YUV_GAINS = np.array([[1.164, 2.018, 0], [1.164, -0.391, -0.813], [1.164, 0, 1.596]])
_YUV_TO_BGR = np.column_stack([_YUV_GAINS, -_YUV_GAINS @ (16, 128, 128)])
# compressedDepth begins with a format number and the two terms of its inverse depth.
_DEPTH_HEADER = struct.Struct("<iff")
_COMPRESSED_FORMATS = ("JPEG", "PNG", "TIFF", "WEBP", "BMP", "PPM")


def _layouts() -> dict[str, _Layout]:
    layouts = {
        "nv12": _Layout("u1", 1, conversion=cv2.COLOR_YUV2BGR_NV12),
        "nv21": _Layout("u1", 1, conversion=cv2.COLOR_YUV2BGR_NV21),
        "nv24": _Layout("u1", 1),
    }
    for name in ("uyvy", "yuv422"):
        layouts[name] = _Layout("u1", 2, conversion=cv2.COLOR_YUV2BGR_UYVY)
    for name in ("yuyv", "yuv422_yuy2"):
        layouts[name] = _Layout("u1", 2, conversion=cv2.COLOR_YUV2BGR_YUY2)
    for bits, dtype in ((8, "u1"), (16, "u2")):
        layouts[f"mono{bits}"] = _Layout(dtype, 1)
        for order in ("bgr", "bgra", "rgb", "rgba"):
            layouts[f"{order}{bits}"] = _Layout(dtype, len(order), is_rgb=order[0] == "r")
        for pattern, code in _BAYER.items():
            layouts[f"bayer_{pattern}{bits}"] = _Layout(dtype, 1, conversion=code)
    for depth, dtype in (("8u", "u1"), ("16u", "u2"), ("32f", "f4"), ("64f", "f8")):
        for channels in (1, 3, 4):
            layouts[f"{depth}c{channels}"] = _Layout(dtype, channels)
    return layouts


_LAYOUTS = _layouts()
ENCODINGS = tuple(name.upper() if name[0].isdigit() else name for name in _LAYOUTS)


def decode_raw(
    data: Any, encoding: str, width: int, height: int, step: int, is_bigendian: bool | int
) -> np.ndarray:
    """Return a sensor_msgs/Image's pixels as grey, BGR or BGRA, or raise ValueError.

    The result is a view of `data`, except for Bayer, YUV and foreign byte order.
    """
    check_size(width, height)
    name = encoding.strip().lower()
    if name not in _LAYOUTS:
        raise UnknownEncodingError(f"The encoding {encoding[:40]!r} is unknown.")
    layout = _LAYOUTS[name]
    buffer = np.frombuffer(data, np.uint8)
    if name == "nv24":
        return _nv24(buffer, width, height, step)
    if name in _PLANAR:
        height, step = _planar_rows(buffer.size, width, height, step)
    dtype = np.dtype((">" if is_bigendian else "<") + layout.dtype)
    pixel = dtype.itemsize * layout.channels
    if step < width * pixel:
        raise ValueError(
            f"step is {step}, but a row of {width} {encoding} pixels takes {width * pixel} bytes."
        )
    if buffer.size < height * step:
        raise ValueError(
            f"data has {buffer.size} bytes, but {height} rows with step {step} take "
            f"{height * step}."
        )
    image: np.ndarray = np.ndarray(
        (height, width, layout.channels), dtype, buffer, strides=(step, pixel, dtype.itemsize)
    )
    if not (dtype.isnative and image.flags.aligned):
        image = image.astype(layout.dtype)
    if layout.conversion is not None:
        return _convert(image, layout.conversion, encoding)
    if layout.is_rgb:
        return image[..., 2::-1]
    return image[..., 0] if layout.channels == 1 else image


def decode_compressed(data: Any, format: str = "") -> np.ndarray:
    """Return a sensor_msgs/CompressedImage's pixels as grey, BGR or BGRA, or raise ValueError.

    The bytes decide the file format. The message's `format` tells only what they cannot: that grey
    pixels are a Bayer mosaic. The size is checked in the header, before anything is decoded.
    """
    content, words = bytes(data), format.lower()
    if content.startswith(b"\x89PNG", _DEPTH_HEADER.size):
        return _depth(content, words)
    try:
        image = _decode_file(content)
    except ValueError:
        if codec := re.search(r"rvl|h\.?26[45]|hevc|av1|vp[89]|theora|zstd", words):
            raise ValueError(
                f"The format {format[:60]!r} is {codec[0]}, which is not read. Use PNG or JPEG, "
                "or have image_transport's `republish` make raw images of it."
            ) from None
        raise
    if image.ndim == 2 and (mosaic := re.search(f"bayer_({'|'.join(_BAYER)})", words)):
        return _convert(image[..., None], _BAYER[mosaic[1]], mosaic[0])
    return image


def _depth(content: bytes, words: str) -> np.ndarray:
    """compressedDepth: 16-bit depth as it is, and float depth from its quantised inverse."""
    image = _decode_file(content[_DEPTH_HEADER.size :])
    _, scale, offset = _DEPTH_HEADER.unpack_from(content)
    if "32f" not in words:
        return image
    with np.errstate(all="ignore"):
        return np.where(image, scale / (image - offset), np.nan).astype(np.float32)


def _decode_file(content: bytes) -> np.ndarray:
    stream = io.BytesIO(content)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            header = PIL.Image.open(stream, formats=_COMPRESSED_FORMATS)
    except PIL.Image.DecompressionBombError:
        raise ValueError(f"The image is past the limit of {MAX_FRAME_PIXELS} pixels.") from None
    except (OSError, ValueError):
        raise ValueError(
            f"The {len(content)} bytes of data are not a readable image "
            f"({', '.join(_COMPRESSED_FORMATS)})."
        ) from None
    check_size(*header.size)
    # Older OpenCV fills the rest of a cut JPEG with rubbish and reports success.
    if header.format in ("JPEG", "MPO") and content.rfind(b"\xff\xd9") < stream.tell():
        raise ValueError("The JPEG data is broken: it is cut short.")
    try:
        image = cv2.imdecode(np.frombuffer(content, np.uint8), cv2.IMREAD_UNCHANGED)
    except cv2.error:
        image = None
    if image is None:
        raise ValueError(f"The {header.format} data is broken.")
    return image


def check_size(width: int, height: int) -> None:
    """Raise ValueError for an empty image, or one past the limits."""
    if width <= 0 or height <= 0:
        raise ValueError(f"The image is empty: {width} x {height} pixels.")
    if max(width, height) > MAX_FRAME_SIDE or width * height > MAX_FRAME_PIXELS:
        raise ValueError(
            f"The image is {width} x {height}, past the limit of {MAX_FRAME_SIDE} pixels a side "
            f"and {MAX_FRAME_PIXELS} in all."
        )


def _planar_rows(size: int, width: int, height: int, step: int) -> tuple[int, int]:
    """Return the rows and step of both planes. Drivers count the chroma plane in three ways."""
    if size == height * step:
        if 2 * step == 3 * width:
            return height * 3 // 2, width
        if height % 3 == 0:
            return height, step
    return height * 3 // 2, step


def _nv24(buffer: np.ndarray, width: int, height: int, step: int) -> np.ndarray:
    """A plane of Y, then one of U and V in turn, whose rows are twice as long."""
    if buffer.size == 3 * width * height:
        step = width  # Whichever planes the driver's step counts.
    elif buffer.size == height * step and height % 3 == 0:
        height //= 3
    if step < width or buffer.size < 3 * height * step:
        raise ValueError(
            f"data has {buffer.size} bytes and step is {step}, but {width} x {height} nv24 pixels "
            f"take {3 * height * max(step, width)}, with a step of at least {width}."
        )
    luma = buffer[: height * step].reshape(height, step)[:, :width]
    chroma = buffer[height * step : 3 * height * step].reshape(height, step, 2)[:, :width]
    return cv2.transform(np.dstack([luma, chroma]), _YUV_TO_BGR)


def _convert(image: np.ndarray, conversion: int, encoding: str) -> np.ndarray:
    # Older OpenCV misreads an odd width of YUV 4:2:2 instead of refusing it.
    odd_pairs = image.shape[2] == 2 and image.shape[1] % 2
    try:
        if not odd_pairs:
            return cv2.cvtColor(image, conversion)
    except cv2.error:
        pass
    raise ValueError(f"An image in {encoding} needs an even width and height.")

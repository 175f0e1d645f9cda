"""Pictures written in each ROS encoding from its definition, without the code under test."""

import re

import numpy as np

_ROWS, _COLUMNS = np.mgrid[:48, :64]
PICTURE = np.dstack([30 + 2 * _COLUMNS, 90 + 2 * _ROWS, 230 - _ROWS - _COLUMNS]).astype(np.uint8)

_TYPES = {"8": "u1", "16": "u2", "8U": "u1", "16U": "u2", "32F": "f4", "64F": "f8"}
_TYPES |= {"8S": "i1", "16S": "i2", "32S": "i4"}


def encode(picture, encoding, padding=0, big_endian=False):
    """Return the fields of a sensor_msgs/Image. Grey encodings take the green channel."""
    pixels = _pixels(picture, encoding)
    pixels = np.ascontiguousarray(pixels, pixels.dtype.newbyteorder(">" if big_endian else "<"))
    rows = pixels.reshape(len(pixels), -1).view(np.uint8)
    rows = np.pad(rows, ((0, 0), (0, padding)), constant_values=77)
    return {
        "data": rows.tobytes() + (_nv24_chroma(picture, padding) if encoding == "nv24" else b""),
        "encoding": encoding,
        "width": picture.shape[1],
        "height": picture.shape[0],
        "step": rows.shape[1],
        "is_bigendian": int(big_endian),
    }


def _pixels(picture, encoding):
    if encoding.startswith(("yu", "uy", "nv")):
        return _yuv(picture, encoding).round().astype(np.uint8)
    if match := re.fullmatch(r"(\d+[USF])C(\d)", encoding):
        depth, order = match[1], {"1": "g", "2": "gr", "3": "bgr", "4": "bgra"}[match[2]]
    else:
        order, depth = re.fullmatch(r"(\D+)(\d+)", encoding.replace("mono", "g")).groups()
    planes = dict(zip("bgr", picture.transpose(2, 0, 1), strict=True))
    planes["a"] = np.full_like(planes["b"], 255)
    if order.startswith("bayer_"):
        pixels = np.empty_like(planes["b"])
        for place, colour in enumerate(order[-4:]):
            cells = np.s_[place // 2 :: 2, place % 2 :: 2]
            pixels[cells] = planes[colour][cells]
    else:
        pixels = np.dstack([planes[colour] for colour in order])
    pixels = pixels.astype(_TYPES[depth])
    return pixels * np.uint16(257) if pixels.dtype == np.uint16 else pixels


def _planes(picture):
    blue, green, red = picture.transpose(2, 0, 1) / 255
    luma = 0.299 * red + 0.587 * green + 0.114 * blue  # BT.601, with video levels
    return 16 + 219 * luma, 128 + 224 * (blue - luma) / 1.772, 128 + 224 * (red - luma) / 1.402


def _nv24_chroma(picture, padding):
    chroma = np.dstack(_planes(picture)[1:]).round().astype(np.uint8)
    return np.pad(chroma, ((0, 0), (0, padding), (0, 0)), constant_values=77).tobytes()


def _yuv(picture, encoding):
    y, u, v = _planes(picture)
    if encoding == "nv24":
        return y
    if encoding.startswith("nv"):
        chroma = np.dstack([u, v] if encoding == "nv12" else [v, u])[::2, ::2]
        return np.vstack([y, chroma.reshape(len(chroma), -1)])
    chroma = np.dstack([u, v])[:, ::2].reshape(y.shape)
    return np.dstack([chroma, y] if encoding in ("uyvy", "yuv422") else [y, chroma])

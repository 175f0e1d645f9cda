import struct
import zlib
from contextlib import suppress

import cv2
import numpy as np
import pytest
from encoded_images import PICTURE, encode
from hypothesis import given, settings
from hypothesis import strategies as st

from kcf_ros.media.encodings import ENCODINGS, UnknownEncodingError, decode_compressed, decode_raw

HEIGHT, WIDTH = PICTURE.shape[:2]
CONVERTED = [name for name in ENCODINGS if name.startswith(("bayer", "nv", "yu", "uy"))]


def eight_bit(image):
    image = image[..., :3] if image.ndim == 3 else image
    return image / 257 if image.dtype == np.uint16 else image.astype(float)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_every_encoding_gives_true_colours(encoding):
    image = eight_bit(decode_raw(**encode(PICTURE, encoding)))
    expected = PICTURE if image.ndim == 3 else PICTURE[..., 1]
    assert image.shape == expected.shape
    assert np.abs(image - expected).mean() <= (3 if encoding in CONVERTED else 0)


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("form", [{"padding": 8}, {"padding": 3}, {"big_endian": True}], ids=str)
def test_padded_rows_and_byte_order_give_the_clean_frame(encoding, form):
    image = decode_raw(**encode(PICTURE, encoding, **form))
    assert image.dtype.isnative
    np.testing.assert_array_equal(image, decode_raw(**encode(PICTURE, encoding)))


@pytest.mark.parametrize("encoding", [name for name in ENCODINGS if name not in CONVERTED])
def test_common_encodings_are_views(encoding):
    fields = encode(PICTURE, encoding, padding=8)
    assert np.shares_memory(decode_raw(**fields), np.frombuffer(fields["data"], np.uint8))


@pytest.mark.parametrize("change", [{"height": HEIGHT * 3 // 2}, {"step": WIDTH * 3 // 2}], ids=str)
def test_nv12_is_read_however_the_driver_counts_the_chroma_plane(change):
    fields = encode(PICTURE, "nv12")
    np.testing.assert_array_equal(decode_raw(**fields | change), decode_raw(**fields))


@pytest.mark.parametrize(
    ("encoding", "change", "cause"),
    [
        ("bgr8", {"step": 10}, "step is 10"),
        ("bgr8", {"data": bytes(100)}, "data has 100 bytes"),
        ("nv12", {"data": bytes(100)}, "data has 100 bytes"),
        ("bgr8", {"width": 0}, "empty"),
        ("bgr8", {"width": 20000}, "past the limit"),
        ("bgr8", {"width": 16000, "height": 16000}, "past the limit"),
        ("yuyv", {"width": WIDTH - 1}, "even width"),
        ("nv21", {"width": WIDTH - 1}, "even width"),
    ],
)
def test_malformed_images_are_refused_with_the_cause(encoding, change, cause):
    with pytest.raises(ValueError, match=cause):
        decode_raw(**encode(PICTURE, encoding) | change)


def test_an_unknown_encoding_is_named():
    with pytest.raises(UnknownEncodingError, match="'h264'"):
        decode_raw(**encode(PICTURE, "bgr8") | {"encoding": "h264"})


def test_8k_passes():
    assert decode_raw(bytes(8192 * 4320), "mono8", 8192, 4320, 8192, False).shape == (4320, 8192)


@settings(derandomize=True, max_examples=300, deadline=None)
@given(
    st.sampled_from(ENCODINGS), *[st.integers(0, 9)] * 2, st.integers(0, 80), st.integers(0, 800)
)
def test_any_fields_give_a_frame_or_a_value_error(encoding, width, height, step, size):
    with suppress(ValueError):
        assert decode_raw(bytes(size), encoding, width, height, step, False).shape[1] == width


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tiff", ".webp", ".bmp"])
def test_compressed_formats_are_told_by_their_bytes(suffix):
    image = decode_compressed(cv2.imencode(suffix, PICTURE)[1].tobytes())
    assert np.abs(image.astype(int) - PICTURE).mean() < 3


def test_a_png_keeps_its_16_bits():
    deep = PICTURE[..., 0].astype(np.uint16) * 9
    np.testing.assert_array_equal(decode_compressed(cv2.imencode(".png", deep)[1]), deep)


def test_a_jpeg_may_be_padded():
    data = cv2.imencode(".jpg", PICTURE)[1].tobytes()
    np.testing.assert_array_equal(decode_compressed(data + bytes(999)), decode_compressed(data))


@pytest.mark.parametrize("suffix", [".jpg", ".png"])
@pytest.mark.parametrize("share", [0, 0.01, 0.2, 0.8])
def test_cut_images_are_refused(suffix, share):
    data = cv2.imencode(suffix, PICTURE)[1].tobytes()
    with pytest.raises(ValueError, match=r"broken|not a readable image"):
        decode_compressed(data[: int(share * len(data))])


@pytest.mark.parametrize("side", [9000, 11000, 60000])
def test_a_small_file_that_claims_a_huge_image_is_refused_by_its_header(side):
    data = bytearray(cv2.imencode(".png", PICTURE)[1].tobytes())
    data[16:24] = struct.pack(">II", side, side)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    with pytest.raises(ValueError, match="past the limit"):
        decode_compressed(data)


@pytest.mark.parametrize("change", [{"height": HEIGHT * 3}, {"step": WIDTH * 3}], ids=str)
def test_nv24_is_read_however_the_driver_counts_the_chroma_plane(change):
    fields = encode(PICTURE, "nv24")
    np.testing.assert_array_equal(decode_raw(**fields | change), decode_raw(**fields))


@pytest.mark.parametrize("pattern", ["rggb", "bggr", "gbrg", "grbg"])
@pytest.mark.parametrize(("bits", "suffix"), [(8, ".png"), (16, ".png"), (8, ".jpg")])
def test_a_compressed_mosaic_has_true_colours(pattern, bits, suffix):
    name = f"bayer_{pattern}{bits}"
    mosaic = np.frombuffer(encode(PICTURE, name)["data"], f"u{bits // 8}").reshape(HEIGHT, WIDTH)
    image = decode_compressed(cv2.imencode(suffix, mosaic)[1], f"{name}; png compressed ")
    assert np.abs(eight_bit(image) - PICTURE).mean() < 4
    developed = decode_compressed(cv2.imencode(".png", PICTURE)[1], f"{name}; png compressed bgr8")
    np.testing.assert_array_equal(developed, PICTURE)


def test_compressed_float_depth_gives_metres_and_holes():
    metres, scale, offset = np.array([[0.5, 2, 8, np.nan]]), 10100, -1009
    inverse = np.nan_to_num(scale / metres + offset).astype(np.uint16)
    data = struct.pack("<iff", 0, scale, offset) + cv2.imencode(".png", inverse)[1].tobytes()
    np.testing.assert_allclose(decode_compressed(data, "32FC1; compressedDepth"), metres, rtol=1e-3)


@pytest.mark.parametrize("format", ["16UC1; compressedDepth rvl", "h264"])
def test_a_format_that_is_not_read_is_named(format):
    with pytest.raises(ValueError, match=f"{format}.*republish"):
        decode_compressed(bytes(99), format)

import cv2
import numpy as np
import PIL.Image
import PIL.ImageOps
import pytest
from clips import FRAMES

from kcf_ros.media.images import list_images, read_image
from kcf_ros.media.sources import open_source

GREY = [frame[..., 1] for frame in FRAMES]
STACKS = {
    "colour": FRAMES,
    "16-bit": [frame + np.uint16(29000) for frame in GREY],
    "float": [frame / np.float32(7) for frame in GREY],
    "16-bit colour": [200 * np.uint16(frame) for frame in FRAMES],
}


def read(path):
    with open_source(path) as source:
        return source.length, list(source)


def pillow(frame):
    return PIL.Image.fromarray(frame[..., ::-1])


@pytest.mark.parametrize(
    "names",
    [
        "1700000000.0 1700000000.08 1700000000.12 1700000000.2 1700000001.04",
        "t0_rgb t0.25_rgb t0.5_rgb t1_rgb t9.75_rgb t10_rgb",
        "9,5 9,75 10,125 10,25",
        "12.30.05.25 12.30.05.5 12.30.06.125 12.31.00.0",
        "take1.2 take1.9 take1.10 take1.11 take2.1",
        "100.999999999 101.33333332 101.133333331",
        "frame.2 frame.11 frame.101",
    ],
)
def test_names_that_are_times_or_counts_play_in_order(tmp_path, names):
    for name in names.split():
        (tmp_path / f"{name}.png").touch()
    assert [file.stem for file in list_images(tmp_path)] == names.split()


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".webp", ".tif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_tagged_image_is_the_way_up_that_a_viewer_shows(tmp_path, suffix, orientation):
    picture = pillow(FRAMES[0])
    picture.getexif()[0x0112] = orientation
    picture.save(file := tmp_path / f"a{suffix}", exif=picture.getexif(), lossless=True)
    shown = np.asarray(PIL.ImageOps.exif_transpose(picture))[..., ::-1]
    assert np.abs(read_image(file).astype(int) - shown).mean() < 4


@pytest.mark.parametrize("kind", STACKS)
def test_every_page_of_a_tiff_is_a_frame(tmp_path, kind):
    cv2.imwritemulti(str(tmp_path / "a.tif"), STACKS[kind][:5])
    cv2.imwritemulti(str(tmp_path / "b.tif"), STACKS[kind][5:])
    assert read(tmp_path / "a.tif")[0] == 5
    assert np.array_equal([frame.image for frame in read(tmp_path)[1]], STACKS[kind])


@pytest.mark.parametrize("suffix", [".png", ".webp", ".gif"])
def test_an_animation_plays_at_its_own_pace(tmp_path, suffix):
    first, *rest = map(pillow, FRAMES)
    first.save(file := tmp_path / f"a{suffix}", save_all=True, append_images=rest, duration=200)
    assert [frame.stamp for frame in read(file)[1]] == pytest.approx(np.arange(12) / 5)


def test_a_cut_stack_gives_its_first_pages_and_says_so(tmp_path, caplog):
    cv2.imwritemulti(str(file := tmp_path / "a.tif"), GREY)
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    assert 3 < len(read(file)[1]) < 12 and "cut short" in caplog.text

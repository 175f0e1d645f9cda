import shutil
import sqlite3
import struct
import sys
from contextlib import closing

import cv2
import numpy as np
import pytest
from clips import FRAMES, save_bag, save_video

from kcf_ros.media.sources import open_source

PNGS = [cv2.imencode(".png", frame)[1].tobytes() for frame in FRAMES]


def read(path, topic=None):
    with open_source(path, topic) as source:
        return list(source)


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize("payloads", [FRAMES, PNGS], ids=["raw", "compressed"])
def test_a_bag_gives_its_images_and_their_stamps(tmp_path, storage, payloads):
    bag = save_bag(tmp_path / "prise é 1", {"/image": payloads, "/chatter": ["hello"]}, storage)
    with open_source(bag) as source:
        frames = list(source)
    assert (source.length, source.fps) == (12, pytest.approx(10))
    assert np.array_equal([frame.image for frame in frames], FRAMES)
    assert [frame.stamp for frame in frames] == pytest.approx(100 + np.arange(12) / 10)


@pytest.mark.parametrize(("storage", "suffix"), [("MCAP", ".mcap"), ("SQLITE3", ".db3")])
def test_a_bag_opens_by_any_of_its_files_and_without_metadata(tmp_path, storage, suffix):
    bag = save_bag(tmp_path / "bag", {"/image": FRAMES}, storage)
    assert len(read(bag / "metadata.yaml")) == 12
    (bag / "metadata.yaml").unlink()
    assert len(read(bag)) == len(read(next(bag.glob(f"*{suffix}")))) == 12


def test_zero_stamps_give_way_to_the_time_of_recording(tmp_path):
    frames = read(save_bag(tmp_path / "bag", {"/image": FRAMES}, first_second=0))
    assert frames[3].stamp == pytest.approx(500.3)


def test_several_topics_need_a_choice(tmp_path):
    bag = save_bag(tmp_path / "bag", {"/left": FRAMES[:3], "/right/compressed": PNGS[:5]})
    assert (len(read(bag, "left")), len(read(bag, "/right"))) == (3, 5)
    with pytest.raises(ValueError, match=r"--topic.*/left, /right/compressed"):
        read(bag)
    with pytest.raises(ValueError, match="Did you mean '/left'"):
        read(bag, "/lefd")


def test_a_broken_message_is_skipped(tmp_path, caplog):
    assert len(read(save_bag(tmp_path / "bag", {"/image": [PNGS[0], b"junk", PNGS[2]]}))) == 2
    assert "Skipped frame 1" in caplog.text


def test_a_bag_without_images_says_so(tmp_path):
    with pytest.raises(ValueError, match="no Image or CompressedImage topic"):
        read(save_bag(tmp_path / "bag", {"/chatter": ["hello"]}))


@pytest.mark.parametrize(("storage", "suffix"), [("MCAP", ".mcap"), ("SQLITE3", ".db3")])
def test_a_bag_cut_before_its_first_image_is_an_error(tmp_path, storage, suffix):
    file = next(save_bag(tmp_path / "bag", {"/image": FRAMES}, storage).glob(f"*{suffix}"))
    file.write_bytes(file.read_bytes()[:50_000])
    with pytest.raises(ValueError, match="Cannot read the bag"):
        read(file.parent)


STORAGES = pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])


def storage_file(bag):
    return next(file for file in bag.iterdir() if file.name != "metadata.yaml")


def assert_first_frames(frames, least):
    assert len(frames) >= least
    assert np.array_equal([frame.image for frame in frames], FRAMES[: len(frames)])


@STORAGES
@pytest.mark.parametrize("compression", [None, "MESSAGE", "FILE"])
@pytest.mark.parametrize("has_metadata", [True, False])
def test_a_compressed_bag_opens_by_any_file(tmp_path, storage, compression, has_metadata):
    bag = save_bag(tmp_path / "bag", {"/image": FRAMES}, storage, compression=compression)
    if not has_metadata:
        (bag / "metadata.yaml").unlink()
    for path in (bag, *bag.iterdir()):
        assert_first_frames(read(path), 12)


def cut_short(file):
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 4 // 5])
    return file


@pytest.mark.parametrize("compression", [None, "FILE", "STORAGE"])
def test_a_killed_recorders_mcap_is_read_to_its_last_whole_chunk(tmp_path, caplog, compression):
    noise = np.random.default_rng(0).integers(0, 256, (60, *FRAMES[0].shape), np.uint8)
    file = cut_short(storage_file(save_bag(tmp_path / "b", {"/i": noise}, compression=compression)))
    images = [frame.image for frame in read(file.parent)]
    assert len(images) > 30 and np.array_equal(images, noise[: len(images)])
    assert "unfinished or cut short" in caplog.text and "`mcap recover`" in caplog.text


@pytest.mark.parametrize(
    "layout", [{"use_chunking": False}, {"use_statistics": False}, {"repeat_channels": False}]
)
def test_an_mcap_with_less_of_an_index_is_read_whole(tmp_path, caplog, layout):
    file = storage_file(save_bag(tmp_path / "bag", {"/image": FRAMES}))
    from mcap.reader import make_reader
    from mcap.writer import Writer

    with file.open("rb") as stream, (tmp_path / "plain.mcap").open("wb") as output:
        writer = Writer(output, **layout)
        writer.start()
        schema = writer.register_schema("sensor_msgs/msg/Image", "ros2msg", b"")
        channel = writer.register_channel("/image", "cdr", schema)
        for _, _, message in make_reader(stream).iter_messages():
            writer.add_message(channel, message.log_time, message.data, message.log_time)
        writer.finish()
    assert_first_frames(read(tmp_path / "plain.mcap"), 12)
    assert not caplog.text


def test_a_cut_sqlite_file_names_its_repair_and_costs_no_other_file(tmp_path, caplog):
    file = storage_file(save_bag(tmp_path / "bag", {"/image": FRAMES}, "SQLITE3"))
    last = cut_short(shutil.copy(file, tmp_path / "last.db3"))
    with pytest.raises(ValueError, match=r"cut short.*sqlite3's `\.dump`"):
        read(last)
    last.rename(file.with_name("bag_1.db3"))
    assert_first_frames(read(file.parent), 12)
    assert "bag_1.db3: it is damaged or cut short" in caplog.text


def test_compressed_chunks_are_read_without_their_index(tmp_path):
    file = storage_file(save_bag(tmp_path / "bag", {"/image": FRAMES}, compression="STORAGE"))
    file.write_bytes(file.read_bytes()[:-100])
    assert_first_frames(read(file), 12)


def test_messages_still_in_sqlites_log_are_read_and_the_bag_is_untouched(tmp_path):
    file = storage_file(save_bag(tmp_path / "bag", {"/image": FRAMES}, "SQLITE3"))
    with closing(sqlite3.connect(file, isolation_level=None)) as recorder:
        recorder.execute("PRAGMA journal_mode = WAL")
        recorder.execute(
            "INSERT INTO messages (topic_id, timestamp, data) "
            "SELECT topic_id, timestamp + 9e9, data FROM messages"
        )
        killed = shutil.copytree(file.parent, tmp_path / "killed")
    before = {each: each.read_bytes() for each in killed.iterdir()}
    assert len(read(killed)) == len(read(killed / "bag.db3-wal")) == 24
    assert {each: each.read_bytes() for each in killed.iterdir()} == before


@STORAGES
def test_a_split_bag_plays_in_the_order_of_its_numbers(tmp_path, caplog, storage):
    (bag := tmp_path / "run").mkdir()
    for part, frame in enumerate(FRAMES):
        file = storage_file(save_bag(tmp_path / str(part), {"/image": [frame]}, storage))
        file.rename(bag / f"run_{part}{file.suffix}")
    (bag / f"run_12{file.suffix}").touch()
    assert_first_frames(read(bag), 12)
    assert_first_frames(read(bag / f"run_0{file.suffix}"), 12)
    assert len(read(bag / f"run_9{file.suffix}")) == 3 and "Give the folder" in caplog.text
    (bag / f"run_0{file.suffix}").rename(bag / f"other{file.suffix}")
    with pytest.raises(ValueError, match="several bags: other, run"):
        read(bag)


@pytest.mark.parametrize("has_metadata", [True, False])
def test_lyricals_split_bag_plays_in_the_order_of_its_counters(tmp_path, caplog, has_metadata):
    (bag := tmp_path / "rosbag2_2026_06_01-09_59_50").mkdir()
    files = [bag / f"{part}_rosbag2_2026_06_01-10_{part:02}_00.mcap" for part in range(12)]
    for file, frame in zip(files, FRAMES, strict=True):
        storage_file(save_bag(tmp_path / file.stem, {"/image": [frame]})).rename(file)
    if has_metadata:
        listing = "".join(f"  - {file.name}\n" for file in files)
        (bag / "metadata.yaml").write_text(
            f"rosbag2_bagfile_information:\n  relative_file_paths:\n{listing}"
        )
    assert_first_frames(read(bag), 12)
    assert_first_frames(read(files[0]), 12)
    assert not caplog.text
    assert np.array_equal([frame.image for frame in read(files[9])], FRAMES[9:])


def test_two_of_lyricals_bags_in_one_folder_are_not_mixed(tmp_path):
    for day, frames in (("01", FRAMES[:3]), ("02", FRAMES[3:])):
        file = storage_file(save_bag(tmp_path / day, {"/image": frames}))
        last = file.rename(tmp_path / f"0_rosbag2_2026_06_{day}-10_00_00.mcap")
    assert len(read(last)) == 9
    with pytest.raises(ValueError, match="several bags"):
        read(tmp_path)


def test_the_rate_is_the_topics_own(tmp_path):
    with open_source(save_bag(tmp_path / "b", {"/i": FRAMES, "/log": ["a"] * 200})) as source:
        assert source.fps == pytest.approx(10)


def test_compressed_depth_is_read(tmp_path):
    depth = FRAMES[0][..., 0].astype(np.uint16) * 20
    data = struct.pack("<iff", 0, 0, 0) + cv2.imencode(".png", depth)[1].tobytes()
    bag = save_bag(tmp_path / "bag", {"/depth/compressedDepth": [data], "/image": FRAMES})
    assert np.array_equal(read(bag, "/depth")[0].image, depth)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("absent", "no file or folder"), ("a.bag", "ROS 1"), ("a.bag.active", "ROS 1")],
)
def test_a_topic_does_not_hide_the_true_cause(tmp_path, name, cause):
    for file in ("a.bag", "a.bag.active"):
        (tmp_path / file).write_text("#ROSBAG V2.0\n")
    with pytest.raises(ValueError, match=cause):
        read(tmp_path / name, "/image")


@pytest.mark.parametrize("module", ["rosbags.typesys", "mcap.reader"])
def test_without_a_library_the_message_says_what_to_install(tmp_path, monkeypatch, module):
    monkeypatch.setitem(sys.modules, module, None)
    (tmp_path / "run.mcap").touch()
    with pytest.raises(ValueError, match="pip install rosbags mcap"):
        read(tmp_path / "run.mcap")


def test_a_topic_for_a_video_is_an_error(tmp_path):
    with pytest.raises(ValueError, match="not a ROS 2 bag"):
        read(save_video(tmp_path / "clip.mp4"), "/image")

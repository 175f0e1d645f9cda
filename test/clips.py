"""A tiny clip with known boxes, saved in the forms that users bring."""

import threading
from contextlib import contextmanager, suppress
from socket import SO_LINGER, SOL_SOCKET, create_server
from struct import pack

import cv2
import numpy as np
import pytest

from kcf_ros.media.video import VideoWriter


def _clip():
    random = np.random.default_rng(0)
    ground = cv2.resize(random.integers(60, 110, (12, 16, 3), np.uint8), (160, 120))
    target = random.integers(0, 256, (8, 8, 3), np.uint8).repeat(4, axis=0).repeat(4, axis=1)
    boxes = np.array([(20 + 3 * index, 30 + index, 32, 32) for index in range(12)])
    frames = [ground.copy() for _ in boxes]
    for frame, (x, y, width, height) in zip(frames, boxes, strict=True):
        frame[y : y + height, x : x + width] = target
    return frames, boxes


FRAMES, BOXES = _clip()
FIRST_BOX = "20,30,32,32"


def save_images(folder, frames=FRAMES, name="{:04d}.png"):
    folder.mkdir(parents=True, exist_ok=True)
    for number, frame in enumerate(frames, start=1):
        file = folder / name.format(number)
        file.write_bytes(cv2.imencode(file.suffix.lower(), frame)[1].tobytes())
    return folder


def save_video(path, frames=FRAMES, fps=10):
    pytest.importorskip("av", reason="PyAV is not installed")
    with VideoWriter(path, fps) as writer:
        for frame in frames:
            writer.write(frame)
    return path


@contextmanager
def camera(*connections):
    """Serve Motion JPEG on loopback and yield its URL. Each connection plays one list.

    In a list, an array is a frame, bytes are sent as one, a number is a pause in seconds, and
    "reset" breaks the link.
    """
    server, done = create_server(("127.0.0.1", 0)), threading.Event()

    def play(link, script):
        link.recv(4000)
        link.sendall(
            b"HTTP/1.0 200 OK\r\nContent-Type: multipart/x-mixed-replace;boundary=f\r\n\r\n"
        )
        for item in script:
            if isinstance(item, str):
                link.setsockopt(SOL_SOCKET, SO_LINGER, pack("ii", 1, 0))
            elif isinstance(item, int | float):
                done.wait(item)
            else:
                data = item if isinstance(item, bytes) else cv2.imencode(".jpg", item)[1].tobytes()
                head = b"--f\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n" % len(data)
                link.sendall(head + data + b"\r\n")

    def serve():
        with server:
            for script in connections:
                with suppress(OSError), server.accept()[0] as link:
                    play(link, script)

    url = f"http://127.0.0.1:{server.getsockname()[1]}/video"
    threading.Thread(target=serve, daemon=True).start()
    try:
        yield url
    finally:
        done.set()


def save_boxes(path, boxes=BOXES, origin=0):
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, np.add(boxes, (origin, origin, 0, 0)), fmt="%g", delimiter=",")
    return path


def save_otb_sequence(folder, frames=FRAMES, boxes=BOXES):
    save_images(folder / "img", frames)
    save_boxes(folder / "groundtruth_rect.txt", boxes, origin=1)
    return folder


def save_bag(path, topics, storage="MCAP", first_second=100, compression=None):
    """Record each topic's payloads at 10 Hz: arrays as rgb8 images, bytes as compressed ones."""
    pytest.importorskip("mcap", reason="mcap is not installed")
    rosbag2 = pytest.importorskip("rosbags.rosbag2", reason="rosbags is not installed")
    from rosbags.typesys import Stores, get_typestore

    store = get_typestore(Stores.ROS2_HUMBLE)
    writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
    if compression:
        writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    with writer:
        for topic, payloads in topics.items():
            messages = [
                _message(store.types, payload, first_second and 10 * first_second + index)
                for index, payload in enumerate(payloads)
            ]
            kind = messages[0].__msgtype__
            connection = writer.add_connection(topic, kind, typestore=store)
            for index, message in enumerate(messages):
                writer.write(connection, (5000 + index) * 10**8, store.serialize_cdr(message, kind))
    return path


def _message(types, payload, tenths):
    stamp = types["builtin_interfaces/msg/Time"](tenths // 10, tenths % 10 * 10**8)
    header = types["std_msgs/msg/Header"](stamp, "camera")
    if isinstance(payload, str):
        return types["std_msgs/msg/String"](payload)
    if isinstance(payload, bytes):
        data = np.frombuffer(payload, np.uint8)
        return types["sensor_msgs/msg/CompressedImage"](header, "png", data)
    height, width = payload.shape[:2]
    data = payload[..., ::-1].ravel()
    return types["sensor_msgs/msg/Image"](header, height, width, "rgb8", 0, 3 * width, data)

"""Results must not wait behind pictures, and the user's own choices must stay in force."""

import json
import os
import re
import signal
from pathlib import Path
from xml.etree import ElementTree

import pytest
from sensor_msgs.msg import Image
from shared_data import ROOT

from kcf_ros.ros import transport
from kcf_ros.ros.harness.player import Player
from kcf_ros.ros.harness.probe import Program, environment_with, node_command, without_profile
from kcf_ros.ros.harness.viewer import watching

fast_dds = pytest.mark.skipif("fastrtps" not in transport.middleware().name, reason="not Fast DDS")
RISK = "can delay results"


@fast_dds
@pytest.mark.parametrize("picture", ["debug_image", "view/image"])
def test_with_no_profile_given_each_box_comes_while_someone_watches(bare_rig, picture):
    rig, player = bare_rig, Player(bare_rig, (640, 480))
    with rig.running("node", {}, **without_profile()) as node:
        player.begin(tracking=True)
        with watching(rig, player, picture):
            # A box that is overwritten is not sent again within the half second that each gets.
            answered = sum(len(player.play(1, rate=30)) for _ in range(40))
        assert answered >= 38
        assert RISK not in node.output


@fast_dds
@pytest.mark.parametrize(("segment", "warns"), [(2**19, True), (2**24, False)])
def test_a_users_profile_stays_and_is_named_if_it_is_too_small(new_rig, tmp_path, segment, warns):
    shipped = (ROOT / "config" / "fastdds_local.xml").read_text()
    (tmp_path / "mine.xml").write_text(shipped.replace("33554432", str(segment)))
    variable, _ = transport.shipped_profile(os.environ)
    rig = new_rig(environment=environment_with({variable: str(tmp_path / "mine.xml")}))
    assert (RISK in rig.log, "mine.xml stays in force" in rig.log) == (warns, warns)


@fast_dds
def test_diagnostics_name_the_risk_only_while_large_pictures_are_watched(bare_rig):
    rig, player = bare_rig, Player(bare_rig, (640, 480))
    with rig.running("node", {}, FASTDDS_BUILTIN_TRANSPORTS="DEFAULT", **without_profile()):
        player.begin(tracking=True)
        assert RISK not in rig.status()[0].message
        with watching(rig, player):
            rig.wait_for(lambda: player.play(3, 30) and RISK in rig.status()[0].message)


@pytest.mark.parametrize(
    ("version", "environment", "transports"),
    [
        (9, {}, ["SHM", "UDPv4"]),
        (3, {"ROS_LOCALHOST_ONLY": "1"}, ["SHM"]),
        (7, {"ROS_LOCALHOST_ONLY": "1"}, ["SHM"]),
        (9, {"ROS_LOCALHOST_ONLY": "1"}, ["SHM", "UDPv4"]),
        (3, {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}, ["SHM", "UDPv4"]),
        (7, {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}, ["SHM"]),
        (9, {"ROS_AUTOMATIC_DISCOVERY_RANGE": "localhost"}, ["SHM"]),
        (9, {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}, ["SHM", "UDPv4"]),
    ],
)
def test_the_profile_reaches_as_far_as_discovery(monkeypatch, version, environment, transports):
    monkeypatch.setattr(transport, "rclpy_version", lambda: version)
    _, path = transport.shipped_profile(environment)
    assert [each.text for each in ElementTree.parse(path).findall(".//{*}type")] == transports


@pytest.mark.parametrize(
    "choice",
    [
        {transport.OLD_VARIABLE: "mine.xml"},
        {transport.NEW_VARIABLE: "mine.xml"},
        {"FASTDDS_BUILTIN_TRANSPORTS": "SHM"},
        {"ROS2_EASY_MODE": "127.0.0.1"},
    ],
)
@pytest.mark.parametrize("form", ["{}", "\ufeff{}", "{} # ours"])
def test_the_users_own_transports_are_left_alone(tmp_path, choice, form):
    file = tmp_path / "environment.json"
    file.write_text(form.format(json.dumps(choice)), encoding="utf-8")
    assert transport.profile_variables(choice) == {}
    assert transport.profile_variables({"FASTDDS_ENVIRONMENT_FILE": str(file)}) == {}


def test_an_environment_file_that_chooses_no_transports_keeps_the_profile(tmp_path):
    file = tmp_path / "environment.json"
    assert transport.profile_variables({"FASTDDS_ENVIRONMENT_FILE": str(file)})
    file.write_text(json.dumps({"ROS_DISCOVERY_SERVER": "127.0.0.1:11811"}))
    assert transport.profile_variables({"FASTDDS_ENVIRONMENT_FILE": str(file)})


def open_files(program):
    return {os.path.realpath(each) for each in Path(f"/proc/{program.process.pid}/fd").iterdir()}


@fast_dds
def test_a_node_kept_to_shared_memory_by_the_environment_file_opens_no_socket(bare_rig, tmp_path):
    file = tmp_path / "environment.json"
    file.write_text(json.dumps({"FASTDDS_BUILTIN_TRANSPORTS": "SHM"}))
    variables = {
        "FASTDDS_ENVIRONMENT_FILE": str(file),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "",  # or ROS adds a transport of its own
        "ROS_LOCALHOST_ONLY": "",
        **without_profile(),
    }
    with bare_rig.running("node", {}, **variables) as node:
        bare_rig.wait_for_log("State: idle")
        sockets = re.findall(r"socket:\[(\d+)\]", " ".join(open_files(node)))
        udp = {line.split()[9] for line in Path("/proc/net/udp").read_text().splitlines()}
        assert not udp.intersection(sockets)
        assert f"FASTDDS_BUILTIN_TRANSPORTS in {file} stays in force" in node.output


def segments(program):
    locks = (
        re.fullmatch(r"(.*/fast(dds|rtps)_[0-9a-f]+)_el", each) for each in open_files(program)
    )
    return [Path(lock[1]) for lock in locks if lock]


@fast_dds
@pytest.mark.parametrize(
    ("module", "how"),
    [
        ("node", signal.SIGINT),
        ("node", signal.SIGTERM),
        ("node", signal.SIGHUP),
        ("demo.camera", signal.SIGINT),
    ],
)
def test_a_program_that_is_asked_to_end_frees_its_shared_memory(bare_rig, module, how):
    rig = bare_rig
    heeding = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may run under nohup
    with rig.running(module, {}) as program:
        signal.signal(signal.SIGHUP, heeding)
        if module == "node":
            rig.start()
            rig.play(range(1, 5))
        else:
            images = rig.collect(Image, "image")
            rig.wait_for(lambda: images)
        held = segments(program)
        assert held
        assert program.stop(how) == 0
    assert not [each for each in held if each.exists()]


def test_under_nohup_a_hang_up_does_not_end_the_node(bare_rig):
    rig = bare_rig
    with Program(["nohup", *node_command("node", rig.namespace, {})]) as node:
        rig.programs.append(node)
        rig.start()
        node.process.send_signal(signal.SIGHUP)
        assert rig.on_target(rig.play(range(1, 5)), 4)


def test_the_profile_is_not_used_where_shared_memory_has_no_room(monkeypatch):
    assert transport.profile_variables({})
    monkeypatch.setattr(transport, "ROOM_NEEDED", 2**60)
    assert transport.profile_variables({}) == {}

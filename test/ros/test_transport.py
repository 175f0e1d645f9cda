"""Results must not wait behind pictures, and the user's own choices must stay in force."""

import os
from xml.etree import ElementTree

import pytest
from shared_data import ROOT

from kcf_ros.ros import transport
from kcf_ros.ros.harness.player import Player
from kcf_ros.ros.harness.probe import environment_with, without_profile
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


@pytest.mark.parametrize("variable", [transport.OLD_VARIABLE, transport.NEW_VARIABLE])
def test_the_users_own_profile_is_left_alone(variable):
    assert transport.profile_variables({variable: "mine.xml"}) == {}


def test_the_profile_is_not_used_where_shared_memory_has_no_room(monkeypatch):
    assert transport.profile_variables({})
    monkeypatch.setattr(transport, "ROOM_NEEDED", 2**60)
    assert transport.profile_variables({}) == {}

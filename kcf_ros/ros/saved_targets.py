"""A target that outlives the node: `~/save_target` writes it, and `target_images` reads it."""

from __future__ import annotations

import os
from pathlib import Path

from rclpy.node import Node
from std_srvs.srv import Trigger

from kcf_ros.media.target_pictures import write_target_pictures
from kcf_ros.pipeline.follower import Follower
from kcf_ros.pipeline.sought import Sought


class SavedTargets:
    """Offers the service, and has the follower look for the target that the node starts with."""

    def __init__(self, node: Node, follower: Follower) -> None:
        self._logger, self._follower = node.get_logger(), follower
        node.create_service(Trigger, "~/save_target", self._on_save)
        self.look_for(follower.options.target_images)

    def look_for(self, path: str) -> None:
        """Begin with these pictures. If they are refused, no stranger is followed instead."""
        try:
            self._follower.look_for(Sought.read(path))
        except ValueError as error:
            self._follower.pick_none()
            self._logger.error(
                f"{error} No target is followed until you give other pictures, a box or a click, "
                "or call ~/reset."
            )

    def _on_save(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        within = Path(os.environ.get("ROS_HOME") or "~/.ros", "kcf_ros")
        try:
            response.message = str(write_target_pictures(self._follower.views(), within))
        except ValueError as error:
            response.success, response.message = False, str(error)
        else:
            response.success = True
            self._logger.info(f"The target is saved. Set target_images to {response.message}.")
        return response

"""The built-in scenes: drones around a tree by a mountain lake, with exact ground truth."""

from kcf_ros.media.scene.animation import Scene
from kcf_ros.media.scene.swarm import Swarm

__all__ = ["Scene", "Swarm"]

"""The built-in scene: a drone circles a tree by a mountain lake, with exact ground truth."""

from kcf_ros.media.scene.animation import Scene

__all__ = ["Scene"]

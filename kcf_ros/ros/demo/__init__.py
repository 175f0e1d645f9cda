"""The demo, and the camera node that it plays."""

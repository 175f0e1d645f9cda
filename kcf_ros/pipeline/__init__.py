"""What the node does with frames, boxes, clicks and depth, as plain objects without ROS."""

"""The ROS 2 nodes and the programs that drive them. Nothing else in the package imports ROS."""

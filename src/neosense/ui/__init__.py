"""The Qt screen."""

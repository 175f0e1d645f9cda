"""The kcf-ros command."""

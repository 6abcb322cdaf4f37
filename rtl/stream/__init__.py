"""The typed streams that join a core's parts."""

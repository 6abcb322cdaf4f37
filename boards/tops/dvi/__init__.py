"""The board design that shows a capture on a monitor."""

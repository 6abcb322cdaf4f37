"""What judges a core's output."""

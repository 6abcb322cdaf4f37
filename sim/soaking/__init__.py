"""Long runs of broken streams."""

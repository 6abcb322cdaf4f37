"""A filter's stages as components, and the way from a golden stage to its hardware."""

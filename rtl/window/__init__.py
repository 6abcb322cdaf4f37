"""From a stream of pixels to windows, and what is computed over a whole window."""

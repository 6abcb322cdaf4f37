"""Neighbours for a cascade of passes that each pair a pixel with one other.

As with a window, a stage gives only its arithmetic, and these parts suit it to any stream.
"""

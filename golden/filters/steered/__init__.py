"""`steered`: diffusion at half resolution, steered by a small learnt network."""

from .stage import Steered

__all__ = ["Steered"]

"""What a core is, seen from outside: its options, ports, registers and timing. It needs no HDL."""

from .description import OPTIONS, Design, changed_options

__all__ = ["OPTIONS", "Design", "changed_options"]

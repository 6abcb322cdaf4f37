"""Self-contained HTML pages."""

from .cosim import write_report

__all__ = ["write_report"]

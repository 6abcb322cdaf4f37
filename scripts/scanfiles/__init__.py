"""Reading and writing scans in the formats that people have."""

from .read import read_scan
from .write import write_scan

__all__ = ["read_scan", "write_scan"]

"""Scans in memory: phantoms, test patterns, and the way from echoes to a picture."""

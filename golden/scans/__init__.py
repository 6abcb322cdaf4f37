"""Scans in and out: files, built-in samples and phantoms."""

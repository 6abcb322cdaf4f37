"""Plumbing that every part shares: errors, safe files, the build cache, progress."""

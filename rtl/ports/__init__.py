"""Port adapters, which alone know the protocols outside a core."""

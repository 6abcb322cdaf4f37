"""What every core shares: framing, settings, line memory, borders and back-pressure."""

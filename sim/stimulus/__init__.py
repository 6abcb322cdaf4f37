"""What is played into a core."""

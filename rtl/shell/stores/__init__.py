"""The frame stores of the averages, on chip or outside, and what restarts them."""

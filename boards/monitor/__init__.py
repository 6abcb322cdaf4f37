"""What the board design with a monitor shows, with no HDL."""

"""The hardware of `golden.meter`."""

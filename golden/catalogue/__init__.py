"""Which filters there are, built in or plugged in, and the text that selects one."""

"""How a call reports back: errors, notices and progress."""

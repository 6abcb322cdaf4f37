"""One module per filter, each with its float reference and its bit-true model."""

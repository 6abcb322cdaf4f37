"""Training the weights of `steered`. It needs JAX, which is in the `train` extra."""

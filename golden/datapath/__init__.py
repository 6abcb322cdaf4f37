"""A filter's fixed-point arithmetic, written once as a function of typed values.

Calling that function builds a `Graph`. The bit-true model, the kernel, the ranges and the solver's
formula are each one walk over it.
"""

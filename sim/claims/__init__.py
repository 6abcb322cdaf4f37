"""Proves the ranges that a datapath claims, or finds a window and settings that break them."""

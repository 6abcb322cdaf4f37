"""Integer arithmetic that bit-true models share; `rtl.blocks` holds its hardware."""

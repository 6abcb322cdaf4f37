"""The example of a plain design, and ways to change it."""

import shutil
from pathlib import Path

import numpy as np

from helpers import ROOT, speckled
from unspeckle.golden import parse_filter
from unspeckle.sim import cosimulate

WIDTH, HEIGHT = 24, 16
CINE = np.stack([speckled(WIDTH, HEIGHT, seed=seed) for seed in range(3)])
#: Icarus needs no build, so it is much the quicker on so few pixels.
QUICKEST = "icarus" if shutil.which("iverilog") else "verilator"
MEDIAN = parse_filter("median")


def before_logic(text):
    return "  reg [7:0] result, sample;", f"{text}\n  reg [7:0] result, sample;"


#: Where the pixel that comes in lies, and in which frame.
PLACED = before_logic(f"""
  reg [15:0] x, y, frame;
  always @(posedge clk)
    if (!rst_n) {{x, y, frame}} <= 0;
    else if (din_vld) begin
      x <= x == WIDTH - 1 ? 0 : x + 1;
      if (x == WIDTH - 1) y <= y == {HEIGHT - 1} ? 0 : y + 1;
      if (x == WIDTH - 1 && y == {HEIGHT - 1}) frame <= frame + 1;
    end""")
CORNER = "LEAD = STORED / 2", "LEAD = 0"
CROPPED = [PLACED, ("din_vld && taken == LEAD", "din_vld && x >= SIZE - 1 && y >= SIZE - 1")]


def design(*edits, wrapper=""):
    text = (ROOT / "examples/stream_median.v").read_text().replace("= 640", f"= {WIDTH}")
    for old, new in edits:
        assert old in text, old
        text = text.replace(old, new)
    (path := Path("design.v")).write_text(text + wrapper)
    return path


def run(*edits, filter=MEDIAN, pictures=CINE[0], wrapper="", **options):
    options = {"border": "ignore", "simulator": QUICKEST} | options
    return cosimulate(filter, pictures, verilog=design(*edits, wrapper=wrapper), **options)

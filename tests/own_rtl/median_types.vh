`define SAMPLE [7:0]

// Drives a bench's only port, its clock, until it finishes.
#include "Vtop.h"
#include "verilated.h"

int main() {
    Vtop top;
    for (top.sys_clk = 0; !Verilated::gotFinish(); top.sys_clk = !top.sys_clk) top.eval();
}

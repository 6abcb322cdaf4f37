// Clocks a bench that does everything else itself.

#include <cstring>

#include "Vtop.h"
#include "verilated.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

int main(int count, char** words) {
    VerilatedContext context;
    context.commandArgs(count, words);
    Vtop top{&context};
#if VM_TRACE
    context.traceEverOn(true);
    VerilatedVcdC waves;
    top.trace(&waves, 99);
    waves.open(context.commandArgsPlusMatch("waves=") + std::strlen("+waves="));
#endif
    for (top.clock = 0; !context.gotFinish(); top.clock = !top.clock) {
        top.eval();
#if VM_TRACE
        waves.dump(context.time());
#endif
        context.timeInc(5);
    }
    top.final();
#if VM_TRACE
    waves.close();
#endif
}

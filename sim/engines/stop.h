// Built into Verilator's run-time library, in place of its two ways to stop on an error.

#define VL_USER_STOP_MAYBE
#define VL_USER_FATAL

#include <cstdio>
#include <cstdlib>

#include "verilated.h"

// On a failed assertion, $error, $fatal or $stop. The original exits at once, and loses the end of
// the trace. assertions.py reads what this prints.
static void vl_stop_maybe(const char* file, int line, const char*, bool is_ignorable) {
    VerilatedContext& context = *Verilated::threadContextp();
    const unsigned long long time = context.time();
    // Up to the first edge, registers are still as they powered up, and need make no sense.
    if (is_ignorable && time <= FIRST_EDGE_NS) return;
    std::printf("\n%%Stopped at %llu by %s:%d\n", time, file, line);
    std::fflush(stdout);
    context.gotFinish(true);
}

// The original first flushes the waves, and deadlocks if the error was in writing them.
void vl_fatal(const char* file, int line, const char*, const char* message) {
    std::printf("%%Error: %s:%d: %s\n", file ? file : "", line, message);
    std::fflush(stdout);
    std::_Exit(1);
}

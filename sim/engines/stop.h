// Part of the run-time library, which calls this on a failed assertion, $error, $fatal or $stop.
// Its own version exits at once, and loses the end of the trace. assertions.py reads the log.

#define VL_USER_STOP_MAYBE

#include <cstdio>

#include "verilated.h"

static void vl_stop_maybe(const char* file, int line, const char*, bool is_ignorable) {
    VerilatedContext& context = *Verilated::threadContextp();
    const unsigned long long time = context.time();
    // Up to the first edge, registers are still as they powered up, and need make no sense.
    if (is_ignorable && time <= FIRST_EDGE_NS) return;
    std::printf("\n%%Stopped at %llu by %s:%d\n", time, file, line);
    std::fflush(stdout);
    context.gotFinish(true);
}

// Plays one word per sample clock into a parallel board top, and writes back one word for each.
// The oscillator runs at a rate that is unrelated to the sample clock.

#include <cstdint>
#include <cstdio>

#include "Vtop.h"
#include "verilated.h"

int main() {
    VerilatedContext context;
    context.threads(1);
    Vtop top{&context, ""};
    uint32_t word, phase = 0;
    while (std::fread(&word, 4, 1, stdin) == 1) {
        top.data_in = word & 0xffff;
        top.line_in = word >> 16 & 1;
        top.frame_in = word >> 17 & 1;
        top.button = word >> 18 & 1;
        for (int level : {1, 0}) {
            for (phase += 7; phase >= 3; phase -= 3) top.oscillator = !top.oscillator, top.eval();
            top.clock_in = level;
            top.eval();
        }
        // The output clock has just risen.
        word = top.data_out | top.line_out << 16 | top.frame_out << 17 | top.overrun << 18 |
               top.clock_out << 19;
        std::fwrite(&word, 4, 1, stdout);
    }
}

// Runs monitor.sv on three clocks, with its UART on a file descriptor.
//
// It first prints the pixel clock in kHz. Then each line of input gives a number of pixel clocks to
// run, the buttons to hold down, and whether to write the TMDS lanes, as a byte for each bit time.
// A newline follows, to say that it is done.

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "Vtop.h"
#include "uart.h"
#include "verilated.h"

namespace {

struct Clock {
    // In femtoseconds.
    uint64_t half_period, next_edge;
    CData& pin;

    bool rises_at(uint64_t now) {
        if (next_edge != now) return false;
        next_edge += half_period;
        return pin = !pin;
    }
};

uint64_t half_period(uint64_t vco_khz, uint64_t divisor) { return 500000000000 / vco_khz * divisor; }

}  // namespace

int main(int, char** argv) {
    Uart uart{std::atoi(argv[1]), std::atoi(argv[2])};
    // By this share of a serial cycle, the pixel clock comes after the serial one.
    const double skew = std::atof(argv[3]);
    VerilatedContext context;
    context.threads(1);
    Vtop top{&context, ""};
    top.uart_rx = 1;
    top.eval();

    const uint64_t bit_time = half_period(top.video_vco_khz, top.serial_divisor);
    Clock serial{bit_time, 0, top.serial_clock};
    Clock pixel{half_period(top.video_vco_khz, top.pixel_divisor),
                static_cast<uint64_t>(2 * skew * bit_time), top.pixel_clock};
    // A little slow, so that its edges meet the pixel clock's at every phase.
    Clock system{half_period(top.system_vco_khz, top.system_divisor) * 1001 / 1000, 1, top.system_clock};
    std::printf("%u\n", top.video_vco_khz / top.pixel_divisor);
    std::fflush(stdout);

    long clocks;
    int buttons, records;
    while (std::scanf("%ld %d %d", &clocks, &buttons, &records) == 3) {
        top.buttons = buttons;
        for (long bits = 10 * clocks; bits;) {
            const uint64_t now = std::min({serial.next_edge, pixel.next_edge, system.next_edge});
            const bool starts_bit = serial.next_edge == now;
            serial.rises_at(now);
            pixel.rises_at(now);
            const bool system_rises = system.rises_at(now);
            top.eval();
            if (system_rises) top.uart_rx = uart.step(top.uart_tx);
            if (starts_bit && records) putchar_unlocked(top.tmds);
            bits -= starts_bit;
        }
        std::putchar('\n');
        std::fflush(stdout);
    }
}

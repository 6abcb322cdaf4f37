// Runs a board top with its UART on standard input, which is a terminal.

#include <cstdlib>

#include "Vtop.h"
#include "uart.h"
#include "verilated.h"

int main(int, char** argv) {
    Uart uart{0, std::atoi(argv[1])};
    VerilatedContext context;
    context.threads(1);
    Vtop top{&context, ""};
    top.button = std::atoi(argv[2]);
    top.uart_rx = 1;
    while (!uart.is_closed) {
        top.oscillator = 0;
        top.eval();
        top.oscillator = 1;
        top.eval();
        // Once all has been still for long enough to flush any frame, wait for the host.
        top.uart_rx = uart.step(top.uart_tx, uart.quiet > 1000000);
    }
}

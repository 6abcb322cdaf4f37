// Runs a board top with its UART on standard input and output.

#include <poll.h>
#include <unistd.h>

#include <cstdlib>

#include "Vtop.h"
#include "verilated.h"

int main(int, char** argv) {
    const int divisor = std::atoi(argv[1]);
    VerilatedContext context;
    context.threads(1);
    Vtop top{&context, ""};
    top.button = std::atoi(argv[2]);

    unsigned char incoming[4096];
    ssize_t next = 0, count = 0;
    unsigned sending = 0, receiving = 0;
    // Negative until the PLL has locked and the reset is over.
    int send_timer = -100, receive_timer = 0, bits_received = -1;
    long quiet = 0;
    top.uart_rx = 1;

    for (;;) {
        if (++send_timer == divisor) {
            send_timer = 0;
            if (!sending && next == count) {
                // Once all has been still for long enough to flush any frame, wait for the host.
                pollfd host{0, POLLIN, 0};
                if (poll(&host, 1, quiet > 1000000 ? -1 : 0) > 0) {
                    next = 0;
                    if ((count = read(0, incoming, sizeof incoming)) <= 0) return 0;
                }
            }
            if (!sending && next < count) sending = 0x200 | incoming[next++] << 1, quiet = 0;
            top.uart_rx = !sending || (sending & 1);
            sending >>= 1;
        }

        top.oscillator = 0;
        top.eval();
        top.oscillator = 1;
        top.eval();
        ++quiet;

        if (bits_received < 0) {
            if (!top.uart_tx) bits_received = 0, receive_timer = divisor / 2, quiet = 0;
        } else if (--receive_timer == 0) {
            receive_timer = divisor;
            receiving = receiving >> 1 | top.uart_tx << 9;
            if (++bits_received == 10) {
                const unsigned char byte = receiving >> 1;
                if (top.uart_tx && write(1, &byte, 1) != 1) return 0;
                bits_received = -1;
            }
        }
    }
}

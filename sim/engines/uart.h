// A UART between a board top's pins and a file descriptor.
#pragma once

#include <poll.h>
#include <unistd.h>

class Uart {
public:
    Uart(int descriptor, int divisor) : descriptor_{descriptor}, divisor_{divisor} {}

    // Call once a cycle, with the board's output. Returns its input. If it `may_wait`, it sleeps
    // until the host sends something.
    bool step(bool tx, bool may_wait = false) {
        ++quiet;
        receive(tx);
        if (++send_timer_ < divisor_) return rx_;
        send_timer_ = 0;
        if (!sending_ && next_ == count_) {
            pollfd host{descriptor_, POLLIN, 0};
            if (poll(&host, 1, may_wait ? -1 : 0) > 0) {
                next_ = 0;
                count_ = read(descriptor_, incoming_, sizeof incoming_);
                if (count_ <= 0) count_ = 0, is_closed = true;
            }
        }
        if (!sending_ && next_ < count_) sending_ = 0x200 | incoming_[next_++] << 1, quiet = 0;
        rx_ = !sending_ || (sending_ & 1);
        sending_ >>= 1;
        return rx_;
    }

    // Cycles since a byte last started, either way.
    long quiet = 0;
    bool is_closed = false;

private:
    void receive(bool tx) {
        if (bits_received_ < 0) {
            if (!tx) bits_received_ = 0, receive_timer_ = divisor_ / 2, quiet = 0;
        } else if (--receive_timer_ == 0) {
            receive_timer_ = divisor_;
            receiving_ = receiving_ >> 1 | tx << 9;
            if (++bits_received_ == 10) {
                const unsigned char byte = receiving_ >> 1;
                if (tx && write(descriptor_, &byte, 1) != 1) is_closed = true;
                bits_received_ = -1;
            }
        }
    }

    const int descriptor_, divisor_;
    unsigned char incoming_[4096];
    ssize_t next_ = 0, count_ = 0;
    unsigned sending_ = 0, receiving_ = 0;
    // Negative until the PLL has locked and the reset is over.
    int send_timer_ = -100, receive_timer_ = 0, bits_received_ = -1;
    bool rx_ = true;
};

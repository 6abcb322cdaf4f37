// What the player knows of a design. With only this between them, it is compiled once for all.
#pragma once

#include <cstddef>
#include <cstdint>

// Those of bench.v. The type of a wide port differs with its width, so it is reached as bytes.
struct Ports {
    uint8_t &aclk, &aresetn;
    void* in_data;
    uint8_t &in_valid, &in_ready, &in_user, &in_last, &out_valid, &out_ready;
    uint16_t& cfg_addr;
    uint32_t& cfg_data;
    uint8_t &cfg_write, &cfg_done;
    const void* trace_words;
    // In a row of the stimulus and of the trace.
    size_t words;
    // The inputs are those of the next cycle. The first evaluation takes them for the first cycle.
    bool is_ahead;
};

// A program has one model.
namespace model {

// `waves` names a VCD file, or is empty.
Ports start(int argc, char** argv, const char* waves, uint64_t half_period);
// Verilator's `eval`, which must come before the first `half_cycle`.
void evaluate();
void end_half_cycle();
// Both, with the clock at this level. Objects that the design lets go wait for an `evaluate`.
void half_cycle(bool clock);
bool has_finished();
void finish();

}  // namespace model

// Plays a stimulus file into the model, and writes one trace row per cycle. It judges nothing.
// The formats are those of stimulus/frames.py and trace.py.
#pragma once

#include <array>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <vector>

#include "Vtop.h"
#include "verilated.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

namespace {

[[noreturn]] void fail(const char* why) {
    std::fprintf(stderr, "player: %s\n", why);
    std::exit(1);
}

const char* option(const char* name) {
    const char* value = std::getenv(name);
    if (!value) fail(name);
    return value;
}

uint64_t number(const char* name) { return std::strtoull(option(name), nullptr, 10); }

// SplitMix64, so that a seed gives the same stalls on every platform.
struct Random {
    uint64_t state;
    uint64_t next() {
        uint64_t z = state += 0x9e3779b97f4a7c15;
        z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
        z = (z ^ z >> 27) * 0x94d049bb133111eb;
        return z ^ z >> 31;
    }
};

// The type of a wide port differs with its width, so rows are copied to and from its bytes.
constexpr size_t WORDS = sizeof(Vtop::trace_words) / sizeof(uint32_t);
using Row = std::array<uint32_t, WORDS>;

struct Write {
    uint32_t address, data;
};

struct Transaction {
    uint64_t drain, reset_cycles, blanking;
    std::vector<Write> writes;
    std::vector<Row> beats;
    size_t written = 0, sent = 0;

    bool set_up() const { return !drain && !reset_cycles && written == writes.size(); }
};

// Holds the transaction being sent, and the next one once that has started.
class Script {
public:
    explicit Script(const char* path) : file_{std::fopen(path, "rb")} {
        if (!file_) fail("cannot open the stimulus");
        load();
    }

    // Call once a cycle. Returns whether to hold the core in reset.
    bool resets(bool still) {
        if (queue_.size() != 1) return false;
        Transaction& next = queue_.front();
        if (still) next.drain = 0;
        return next.reset_cycles && next.reset_cycles--;
    }

    // The write to make on this cycle, if any.
    const Write* write() const {
        if (queue_.empty()) return nullptr;
        const Transaction& next = queue_.back();
        const bool due = !next.drain && !next.reset_cycles && next.written < next.writes.size();
        return due ? &next.writes[next.written] : nullptr;
    }

    void wrote() { queue_.back().drain = 0, ++queue_.back().written; }

    // The beat that may be offered, if any. Call once on each cycle that has none waiting.
    const Row* beat() {
        if (queue_.empty()) return nullptr;
        Transaction& next = queue_.front();
        if (next.blanking) return --next.blanking, nullptr;
        return next.set_up() ? &next.beats[next.sent] : nullptr;
    }

    void taken() {
        queue_.front().drain = 0;
        if (queue_.front().sent++ == 0) load();
        if (queue_.front().sent == queue_.front().beats.size()) queue_.pop_front();
    }

private:
    void load() {
        uint64_t header[5];
        if (std::fread(header, sizeof header, 1, file_) != 1) return;
        queue_.push_back({header[2], header[3], header[4]});
        read(queue_.back().writes, header[1]);
        read(queue_.back().beats, header[0]);
    }

    template <typename T>
    void read(std::vector<T>& items, size_t count) {
        items.resize(count);
        if (std::fread(items.data(), sizeof(T), count, file_) != count) fail("short stimulus");
    }

    std::FILE* file_;
    std::deque<Transaction> queue_;
};

// A cycle is `drive`, `settle(false)`, `record` and `settle(true)`. Something else may drive the
// first cycles: the player follows them in its script, and can take over after any.
class Player {
public:
    Player(VerilatedContext& context, Vtop& top) : context_{context}, top_{top} {
#if VM_TRACE
        // With no file, it is the bench that dumps: see replay_logic.py.
        if (const char* path = option("COSIM_WAVES"); *path) {
            top.trace(&waves_, 99);
            waves_.open(path);
        }
#endif
    }

    bool is_done() const { return quiet_ >= idle_limit_ || context_.gotFinish(); }

    // Whatever else drives the run has had time enough to see that it is done.
    bool is_abandoned() const { return quiet_ >= 2 * idle_limit_; }

    void play_to_the_end() {
        while (!is_done()) {
            drive();
            settle(false);
            record();
            settle(true);
        }
        flush();
        top_.final();
#if VM_TRACE
        waves_.close();
#endif
    }

    // Just before a rising edge.
    void record() {
        std::memcpy(rows_.emplace_back().data(), &top_.trace_words, sizeof(Row));
        const bool in = top_.s_axis_video_tvalid && top_.s_axis_video_tready;
        const bool wrote = top_.cfg_write && top_.cfg_done;
        if (wrote) script_.wrote();
        if (in) script_.taken();
        is_waiting_ = top_.s_axis_video_tvalid && !in;
        quiet_ = in || wrote || top_.m_axis_video_tvalid ? 0 : quiet_ + 1;
        ++cycle_;
        if (rows_.size() == 4096) flush();
    }

    void end_half_cycle() {
#if VM_TRACE
        if (waves_.isOpen()) waves_.dump(context_.time());
#endif
        context_.timeInc(half_period_);
    }

private:
    void drive() {
        const uint64_t rng = random_.next(), noise = random_.next();
        const bool running = cycle_ >= reset_cycles_ && !script_.resets(quiet_ >= idle_limit_ / 2);
        top_.aresetn = running;

        // Lines that carry nothing get noise, which a core must ignore.
        const Write* write = running ? script_.write() : nullptr;
        top_.cfg_write = write != nullptr;
        top_.cfg_addr = write ? write->address : noise >> 18 & 0x1013;
        top_.cfg_data = write ? write->data : noise >> 32;
        top_.m_axis_video_tready = running && rng >> 32 >= stall_;
        if (is_waiting_) return;

        const Row* beat = running ? script_.beat() : nullptr;
        const bool offers = beat && static_cast<uint32_t>(rng) >= stall_;
        uint16_t samples[WORDS];
        for (size_t n = 0; n < WORDS; ++n) samples[n] = offers ? (*beat)[n] : noise >> 6 * n;
        std::memcpy(&top_.s_axis_video_tdata, samples, sizeof samples);
        const uint32_t marks = offers ? beat->front() : noise;
        top_.s_axis_video_tuser = marks >> 16 & 1;
        top_.s_axis_video_tlast = marks >> 17 & 1;
        top_.s_axis_video_tvalid = offers;
    }

    void settle(bool clock) {
        top_.aclk = clock;
        top_.eval();
        end_half_cycle();
    }

    void flush() {
        const size_t written = std::fwrite(rows_.data(), sizeof(Row), rows_.size(), trace_);
        if (written != rows_.size()) fail("trace closed");
        std::fflush(trace_);
        rows_.clear();
    }

    VerilatedContext& context_;
    Vtop& top_;
#if VM_TRACE
    VerilatedVcdC waves_;
#endif
    Script script_{option("COSIM_STIMULUS")};
    std::FILE* trace_ = fdopen(static_cast<int>(number("COSIM_TRACE_FD")), "wb");
    const uint64_t idle_limit_ = number("COSIM_IDLE_LIMIT");
    const uint64_t reset_cycles_ = number("COSIM_RESET_CYCLES");
    const uint64_t half_period_ = number("COSIM_PERIOD_NS") / 2;
    const uint32_t stall_ = static_cast<uint32_t>(std::atof(option("COSIM_STALL")) * 4294967296.0);
    Random random_{number("COSIM_SEED")};
    std::vector<Row> rows_;
    uint64_t cycle_ = 0, quiet_ = 0;
    // A beat has been offered, and not yet taken.
    bool is_waiting_ = false;
};

}  // namespace

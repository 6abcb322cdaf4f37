// Plays a stimulus file into the model, and writes one trace row per cycle. It judges nothing.
// The formats are those of stimulus/frames.py and trace.py.
#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <utility>
#include <vector>

#include "model.h"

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

struct Write {
    uint32_t address, data;
};

struct Transaction {
    uint64_t drain = 0, reset_cycles = 0, blanking = 0;
    std::vector<Write> writes;
    std::vector<uint32_t> words;
    // The first write and the first word that are still to go.
    const Write* write = nullptr;
    const uint32_t* word = nullptr;

    bool has_writes() const { return write != writes.data() + writes.size(); }
    bool has_beats() const { return word != words.data() + words.size(); }
    bool waits() const { return drain | reset_cycles; }
};

// Holds the beats that are being sent, and the transaction that has yet to start.
class Script {
public:
    Script(const char* path, size_t words) : file_{std::fopen(path, "rb")}, words_{words} {
        if (!file_) fail("cannot open the stimulus");
        load_next();
    }

    // Call once a cycle. Returns whether to hold the core in reset.
    bool resets(bool still) {
        if (sending_.has_beats()) return false;
        if (still) next_.drain = 0;
        return next_.reset_cycles && next_.reset_cycles--;
    }

    // The write to make on this cycle, if any.
    const Write* write() const {
        return next_.has_writes() && !next_.waits() ? next_.write : nullptr;
    }

    void wrote() { next_.drain = 0, ++next_.write; }

    // The beat that may be offered, if any. Call once on each cycle that has none waiting.
    const uint32_t* beat() {
        if (sending_.has_beats()) return sending_.word;
        if (next_.blanking) return --next_.blanking, nullptr;
        return next_.has_beats() && !next_.has_writes() && !next_.waits() ? next_.word : nullptr;
    }

    void taken() {
        if (!sending_.has_beats()) {
            std::swap(sending_, next_);
            load_next();
        }
        sending_.word += words_;
    }

private:
    // After the last, it is one with nothing in it.
    [[gnu::noinline]] void load_next() {
        uint64_t header[5];
        if (std::fread(header, sizeof header, 1, file_) != 1) std::memset(header, 0, sizeof header);
        next_.drain = header[2], next_.reset_cycles = header[3], next_.blanking = header[4];
        next_.write = read(next_.writes, header[1]);
        next_.word = read(next_.words, header[0] * words_);
    }

    template <typename T>
    const T* read(std::vector<T>& items, size_t count) {
        items.resize(count);
        if (std::fread(items.data(), sizeof(T), count, file_) != count) fail("short stimulus");
        return items.data();
    }

    std::FILE* file_;
    const size_t words_;
    Transaction sending_, next_;
};

// A cycle is `drive`, the clock's fall, `record` and its rise. Something else may drive the first
// cycles: the player follows them in its script, and can take over after any.
class Player {
public:
    Player(int argc, char** argv)
        : ports_{model::start(argc, argv, option("COSIM_WAVES"), number("COSIM_PERIOD_NS") / 2)} {}

    bool is_done() const {
        return quiet_ >= idle_limit_ || delivered_ >= most_beats_ || model::has_finished();
    }

    // Whatever else drives the run has had time enough to see that it is done.
    bool is_abandoned() const { return quiet_ >= 2 * idle_limit_; }

    void play_to_the_end() {
        if (ports_.is_ahead && ports_.words == 1) {
            play<true, 1>();
        } else if (ports_.is_ahead) {
            play<true, ANY_WORDS>();
        } else {
            play<false, ANY_WORDS>();
        }
        flush();
        model::finish();
    }

    void set_clock(bool level) { ports_.aclk = level; }

    // Just before a rising edge.
    void record() { record(ports_.words); }

private:
    static constexpr size_t ANY_WORDS = 0, ROWS_AT_ONCE = 4096;

    // Most cores have one word, and then there are no loops within a cycle.
    template <bool IS_AHEAD, size_t WORDS>
    [[gnu::flatten]] void play() {
        const size_t words = WORDS == ANY_WORDS ? ports_.words : WORDS;
        if (IS_AHEAD) drive(words);
        while (!is_done()) {
            if (!IS_AHEAD) drive(words);
            if (row_ == rows_.data()) {
                set_clock(false);
                model::evaluate();
            }
            model::half_cycle(false);
            record(words);
            if (IS_AHEAD) drive(words);
            model::half_cycle(true);
        }
    }

    void drive(size_t words) {
        const uint64_t rng = random_.next(), noise = random_.next();
        const bool running = cycle_ >= reset_cycles_ && !script_.resets(quiet_ >= idle_limit_ / 2);
        ports_.aresetn = running;

        // Lines that carry nothing get noise, which a core must ignore.
        const Write* write = running ? script_.write() : nullptr;
        ports_.cfg_write = write != nullptr;
        ports_.cfg_addr = write ? write->address : noise >> 18 & 0x1013;
        ports_.cfg_data = write ? write->data : noise >> 32;
        ports_.out_ready = running && rng >> 32 >= stall_;
        if (is_waiting_) return;

        const uint32_t* beat = running ? script_.beat() : nullptr;
        const bool offers = beat && static_cast<uint32_t>(rng) >= stall_;
        for (size_t n = 0; n < words; ++n) {
            const uint16_t sample = offers ? beat[n] : noise >> 6 * n % 64;
            std::memcpy(static_cast<char*>(ports_.in_data) + 2 * n, &sample, sizeof sample);
        }
        const uint32_t marks = offers ? *beat : noise;
        ports_.in_user = marks >> 16 & 1;
        ports_.in_last = marks >> 17 & 1;
        ports_.in_valid = offers;
    }

    void record(size_t words) {
        std::memcpy(row_, ports_.trace_words, words * sizeof *row_);
        const bool in = ports_.in_valid & ports_.in_ready;
        const bool wrote = ports_.cfg_write && ports_.cfg_done;
        if (wrote) script_.wrote();
        if (in) script_.taken();
        is_waiting_ = ports_.in_valid & !in;
        quiet_ = in | wrote | ports_.out_valid ? 0 : quiet_ + 1;
        delivered_ += (*row_ & output_flags_) == output_flags_;
        ++cycle_;
        if ((row_ += words) == rows_.data() + rows_.size()) flush();
    }

    void flush() {
        const size_t words = row_ - rows_.data();
        if (std::fwrite(rows_.data(), sizeof *row_, words, trace_) != words) fail("trace closed");
        std::fflush(trace_);
        row_ = rows_.data();
    }

    const Ports ports_;
    Script script_{option("COSIM_STIMULUS"), ports_.words};
    std::FILE* trace_ = fdopen(static_cast<int>(number("COSIM_TRACE_FD")), "wb");
    const uint64_t idle_limit_ = number("COSIM_IDLE_LIMIT");
    const uint64_t reset_cycles_ = number("COSIM_RESET_CYCLES");
    const uint32_t stall_ = static_cast<uint32_t>(std::atof(option("COSIM_STALL")) * 4294967296.0);
    // Those of a trace's word that show a beat coming out.
    const uint32_t output_flags_ = number("COSIM_OUTPUT_FLAGS");
    const uint64_t most_beats_ = number("COSIM_MOST_BEATS");
    Random random_{number("COSIM_SEED")};
    std::vector<uint32_t> rows_ = std::vector<uint32_t>(ROWS_AT_ONCE * ports_.words);
    uint32_t* row_ = rows_.data();
    uint64_t cycle_ = 0, quiet_ = 0, delivered_ = 0;
    // A beat has been offered, and not yet taken.
    bool is_waiting_ = false;
};

}  // namespace

// The native engine: plays a stimulus file into the model and writes one trace word per cycle.
// It judges nothing. The formats are those of stimulus.py and trace.py.

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <vector>

#include "Vtop.h"
#include "verilated.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

namespace {

[[noreturn]] void fail(const char* why) {
    std::fprintf(stderr, "harness: %s\n", why);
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

struct Cue {
    uint64_t width, after;
    std::vector<Write> writes;
    std::vector<uint16_t> pixels;
    size_t written = 0, sent = 0;
};

// Holds the frame being sent, and the next one once that has started.
class Script {
public:
    explicit Script(const char* path) : file_{std::fopen(path, "rb")} {
        if (!file_) fail("cannot open the stimulus");
        load();
    }

    // The write to make on this cycle, if any.
    const Write* write(uint64_t received) {
        if (cues_.empty()) return nullptr;
        Cue& cue = cues_.back();
        if (cue.written == cue.writes.size() || received < cue.after) return nullptr;
        return &cue.writes[cue.written];
    }

    void wrote() { ++cues_.back().written; }

    // The frame whose pixels may be offered, if any.
    const Cue* frame() const {
        const bool set_up = !cues_.empty() && cues_.front().written == cues_.front().writes.size();
        return set_up ? &cues_.front() : nullptr;
    }

    void taken() {
        if (cues_.front().sent++ == 0) load();
        if (cues_.front().sent == cues_.front().pixels.size()) cues_.pop_front();
    }

private:
    void load() {
        uint64_t header[4];
        if (std::fread(header, sizeof header, 1, file_) != 1) return;
        cues_.push_back({header[0], header[3]});
        read(cues_.back().writes, header[2]);
        read(cues_.back().pixels, header[0] * header[1]);
    }

    template <typename T>
    void read(std::vector<T>& items, size_t count) {
        items.resize(count);
        if (std::fread(items.data(), sizeof(T), count, file_) != count) fail("short stimulus");
    }

    std::FILE* file_;
    std::deque<Cue> cues_;
};

}  // namespace

int main() {
    Script script{option("COSIM_STIMULUS")};
    std::FILE* trace = fdopen(static_cast<int>(number("COSIM_TRACE_FD")), "wb");
    const uint64_t patience = number("COSIM_PATIENCE"), reset_cycles = number("COSIM_RESET_CYCLES");
    const uint32_t stall = static_cast<uint32_t>(std::atof(option("COSIM_STALL")) * 4294967296.0);
    Random random{number("COSIM_SEED")};

    VerilatedContext context;
    context.threads(1);
    context.traceEverOn(VM_TRACE);
    Vtop top{&context, ""};
#if VM_TRACE
    const uint64_t half_period = number("COSIM_PERIOD_NS") / 2;
    VerilatedVcdC waves;
    top.trace(&waves, 99);
    waves.open(option("COSIM_WAVES"));
#endif
    const auto settle = [&](bool clock) {
        top.aclk = clock;
        top.eval();
#if VM_TRACE
        waves.dump(context.time());
        context.timeInc(half_period);
#endif
    };

    std::vector<uint32_t> words;
    const auto flush = [&] {
        if (std::fwrite(words.data(), 4, words.size(), trace) != words.size()) fail("trace closed");
        std::fflush(trace);
        words.clear();
    };

    uint64_t received = 0, quiet = 0;
    bool offering = false;
    for (uint64_t cycle = 0; quiet < patience && !context.gotFinish(); ++cycle) {
        const uint64_t dice = random.next(), noise = random.next();
        const bool running = top.aresetn = cycle >= reset_cycles;

        // Lines that carry nothing get noise, which a core must ignore.
        const Write* write = running ? script.write(received) : nullptr;
        top.cfg_write = write != nullptr;
        top.cfg_addr = write ? write->address : noise >> 16 & 0x1013;
        top.cfg_data = write ? write->data : noise >> 32;
        if (!offering) {
            const Cue* cue = running ? script.frame() : nullptr;
            offering = cue && static_cast<uint32_t>(dice) >= stall;
            top.s_axis_video_tdata = offering ? cue->pixels[cue->sent] : noise & 0xffff;
            top.s_axis_video_tuser = offering ? cue->sent == 0 : noise >> 20 & 1;
            top.s_axis_video_tlast = offering ? (cue->sent + 1) % cue->width == 0 : noise >> 21 & 1;
        }
        top.s_axis_video_tvalid = offering;
        top.m_axis_video_tready = running && dice >> 32 >= stall;
        settle(false);

        words.push_back(top.trace_word);
        const bool in = offering && top.s_axis_video_tready;
        const bool out = top.m_axis_video_tvalid && top.m_axis_video_tready;
        settle(true);

        if (write) script.wrote();
        if (in) script.taken(), offering = false;
        received += out;
        quiet = in || out || write ? 0 : quiet + 1;
        if (words.size() == 4096) flush();
    }
    flush();
    top.final();
#if VM_TRACE
    waves.close();
#endif
}

// The native engine: plays a stimulus file into the model and writes one trace row per cycle.
// It judges nothing. The formats are those of stimulus.py and trace.py.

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

    void wrote() { ++queue_.back().written; }

    // The beat that may be offered, if any. Call once on each cycle that has none waiting.
    const Row* beat() {
        if (queue_.empty()) return nullptr;
        Transaction& next = queue_.front();
        if (next.blanking) return --next.blanking, nullptr;
        return next.set_up() ? &next.beats[next.sent] : nullptr;
    }

    void taken() {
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

}  // namespace

int main(int argc, char** argv) {
    Script script{option("COSIM_STIMULUS")};
    std::FILE* trace = fdopen(static_cast<int>(number("COSIM_TRACE_FD")), "wb");
    const uint64_t idle_limit = number("COSIM_IDLE_LIMIT");
    const uint64_t reset_cycles = number("COSIM_RESET_CYCLES");
    const uint32_t stall = static_cast<uint32_t>(std::atof(option("COSIM_STALL")) * 4294967296.0);
    Random random{number("COSIM_SEED")};

    VerilatedContext context;
    context.commandArgs(argc, argv);
    context.threads(1);
    context.traceEverOn(VM_TRACE);
    Vtop top{&context, ""};
    const uint64_t half_period = number("COSIM_PERIOD_NS") / 2;
#if VM_TRACE
    VerilatedVcdC waves;
    // With no file, it is the bench that dumps: see replay_logic.py.
    if (const char* path = option("COSIM_WAVES"); *path) {
        top.trace(&waves, 99);
        waves.open(path);
    }
#endif
    const auto settle = [&](bool clock) {
        top.aclk = clock;
        top.eval();
#if VM_TRACE
        if (waves.isOpen()) waves.dump(context.time());
#endif
        context.timeInc(half_period);
    };

    std::vector<Row> rows;
    const auto flush = [&] {
        const size_t written = std::fwrite(rows.data(), sizeof(Row), rows.size(), trace);
        if (written != rows.size()) fail("trace closed");
        std::fflush(trace);
        rows.clear();
    };

    uint64_t quiet = 0;
    bool offering = false;
    for (uint64_t cycle = 0; quiet < idle_limit && !context.gotFinish(); ++cycle) {
        const uint64_t rng = random.next(), noise = random.next();
        const bool running = cycle >= reset_cycles && !script.resets(quiet >= idle_limit / 2);
        top.aresetn = running;

        // Lines that carry nothing get noise, which a core must ignore.
        const Write* write = running ? script.write() : nullptr;
        top.cfg_write = write != nullptr;
        top.cfg_addr = write ? write->address : noise >> 18 & 0x1013;
        top.cfg_data = write ? write->data : noise >> 32;
        if (!offering) {
            const Row* beat = running ? script.beat() : nullptr;
            offering = beat && static_cast<uint32_t>(rng) >= stall;
            uint16_t samples[WORDS];
            for (size_t n = 0; n < WORDS; ++n) samples[n] = offering ? (*beat)[n] : noise >> 6 * n;
            std::memcpy(&top.s_axis_video_tdata, samples, sizeof samples);
            const uint32_t marks = offering ? beat->front() : noise;
            top.s_axis_video_tuser = marks >> 16 & 1;
            top.s_axis_video_tlast = marks >> 17 & 1;
        }
        top.s_axis_video_tvalid = offering;
        top.m_axis_video_tready = running && rng >> 32 >= stall;
        settle(false);

        std::memcpy(rows.emplace_back().data(), &top.trace_words, sizeof(Row));
        const bool in = offering && top.s_axis_video_tready, wrote = write && top.cfg_done;
        const bool out = top.m_axis_video_tvalid;
        settle(true);

        if (wrote) script.wrote();
        if (in) script.taken(), offering = false;
        quiet = in || out || wrote ? 0 : quiet + 1;
        if (rows.size() == 4096) flush();
    }
    flush();
    top.final();
#if VM_TRACE
    waves.close();
#endif
}

// The machine that firmware.c runs on: a Verilated core, its AXI4-Lite port and its streams.
#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "Vtop.h"

static Vtop* top;
// An interconnect passes on the whole address, of which the ports take 18 bits.
static uint32_t base = 0;
static uint32_t on_port(uint32_t address) { return (base + address) & 0x3ffff; }
static bool loses_writes = false;

// Only video has tuser.
template <typename T>
static auto set_user(T* core, int user, int) -> decltype(void(core->s_axis_video_tuser)) {
    core->s_axis_video_tuser = user;
}
template <typename T>
static void set_user(T*, int, long) {}

static void tick() {
    static long cycles = 0;
    if (++cycles > 10'000'000) std::abort();
    if (top->m_axis_video_tvalid) std::printf("out %llu\n", 0ull + top->m_axis_video_tdata);
    for (const int level : {0, 1}) top->aclk = level, top->eval();
}

// One cycle, after which each channel that was taken is withdrawn.
static void bus_tick() {
    const bool aw = top->s_axi_awready, w = top->s_axi_wready, ar = top->s_axi_arready;
    tick();
    top->s_axi_awvalid &= !aw, top->s_axi_wvalid &= !w, top->s_axi_arvalid &= !ar;
}

extern "C" {
int firmware(void);

void map_at(uint32_t address) { base = address; }
void lose_writes(int on) { loses_writes = on; }

void bus_write(void*, uint32_t address, uint32_t value) {
    if (loses_writes) return;
    top->s_axi_awaddr = on_port(address), top->s_axi_wdata = value, top->s_axi_wstrb = 15;
    top->s_axi_awvalid = top->s_axi_wvalid = 1;
    while (!top->s_axi_bvalid) bus_tick();
    if (top->s_axi_bresp) std::abort();
    tick();
}

uint32_t bus_read(void*, uint32_t address) {
    top->s_axi_araddr = on_port(address), top->s_axi_arvalid = 1;
    while (!top->s_axi_rvalid) bus_tick();
    if (top->s_axi_rresp && !loses_writes) std::abort();
    const uint32_t value = top->s_axi_rdata;
    tick();
    return value;
}

void send_beat(uint64_t data, int user, int last) {
    top->s_axis_video_tdata = data, top->s_axis_video_tlast = last, top->s_axis_video_tvalid = 1;
    set_user(top, user, 0);
    while (!top->s_axis_video_tready) tick();
    tick();
    top->s_axis_video_tvalid = 0;
}

void idle(int cycles) {
    while (cycles--) tick();
}
}

int main() {
    Vtop core;
    top = &core;
    core.s_axi_bready = core.s_axi_rready = core.m_axis_video_tready = 1;
    idle(2);
    core.aresetn = 1;
    return firmware();
}

// The part of an engine that is compiled with each design.

#include "model.h"

#include "Vtop.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

#ifdef EVAL_OF_ROOT
void EVAL_OF_ROOT(Vtop___024root*);
#endif

#ifdef INPUTS_ARE_AHEAD
#define INPUT(name) next_##name
#define IS_AHEAD true
#else
#define INPUT(name) name
#define IS_AHEAD false
#endif

namespace model {

static VerilatedContext* context;
static Vtop* top;
static uint64_t time_step;
#if VM_TRACE
static VerilatedVcdC* vcd;
#endif

Ports start(int argc, char** argv, const char* waves, uint64_t half_period) {
    context = new VerilatedContext;
    context->commandArgs(argc, argv);
    context->threads(1);
    context->traceEverOn(VM_TRACE);
    top = new Vtop{context, ""};
    time_step = half_period;
#if VM_TRACE
    // With no file, it is the bench that dumps: see replay_logic.py.
    if (*waves) {
        top->trace(vcd = new VerilatedVcdC, 99);
        vcd->open(waves);
    }
#endif
    return {top->aclk,
            top->INPUT(aresetn),
            &top->INPUT(s_axis_video_tdata),
            top->INPUT(s_axis_video_tvalid),
            top->s_axis_video_tready,
            top->INPUT(s_axis_video_tuser),
            top->INPUT(s_axis_video_tlast),
            top->m_axis_video_tvalid,
            top->INPUT(m_axis_video_tready),
            top->INPUT(cfg_addr),
            top->INPUT(cfg_data),
            top->INPUT(cfg_write),
            top->cfg_done,
            &top->trace_words,
            sizeof top->trace_words / sizeof(uint32_t),
            IS_AHEAD};
}

void evaluate() { top->eval(); }

void end_half_cycle() {
#if VM_TRACE
    if (vcd) vcd->dump(context->time());
#endif
    context->timeInc(time_step);
}

void half_cycle(bool clock) {
    top->aclk = clock;
#if defined(EVAL_OF_ROOT) && !VM_TRACE
    // Around this call, `eval` takes a lock and visits the queues of threads that we do not have.
    EVAL_OF_ROOT(top->rootp);
#else
    evaluate();
#endif
    end_half_cycle();
}

bool has_finished() { return context->gotFinish(); }

void finish() {
    top->final();
#if VM_TRACE
    if (vcd) vcd->close();
#endif
    delete top;
    // It closes the files that the design has opened.
    delete context;
}

}  // namespace model

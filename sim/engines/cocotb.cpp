// The cocotb engine: cocotb_bench.py drives the opening of a run, and the player the rest.
// The clock is made here, so that no cycle is lost or repeated between the two.

#include "player.h"
#include "verilated_vpi.h"

extern "C" void vlog_startup_routines_bootstrap();

namespace {

// VPI's regions of one time step, in the order of IEEE 1800.
class Scheduler {
public:
    Scheduler(VerilatedContext& context, Vtop& top) : context_{context}, top_{top} {}

    // The edge is shown before it is evaluated, so cocotb samples what a flip-flop does.
    void step(bool clock) {
        top_.aclk = clock;
        step();
    }

    // cocotb waits a step of time before it finishes. That must not take a cycle.
    void run_timers() {
        const uint64_t now = context_.time();
        while (!context_.gotFinish() && VerilatedVpi::cbNextDeadline() != UINT64_MAX) {
            context_.time(std::max<uint64_t>(VerilatedVpi::cbNextDeadline(), context_.time()));
            step();
        }
        context_.time(now);
    }

    // By a $finish or an error of its own, and not because cocotb has.
    bool design_has_finished = false;

private:
    void step() {
        VerilatedVpi::callCbs(cbNextSimTime);
        VerilatedVpi::callTimedCbs();
        report_changes();
        do {
            const bool had_finished = context_.gotFinish();
            top_.eval();
            design_has_finished |= context_.gotFinish() && !had_finished;
            VerilatedVpi::clearEvalNeeded();
            VerilatedVpi::doInertialPuts();
            report_changes();
            if (!VerilatedVpi::evalNeeded()) VerilatedVpi::callCbs(cbReadWriteSynch);
            VerilatedVpi::doInertialPuts();
        } while (VerilatedVpi::evalNeeded());
        VerilatedVpi::callCbs(cbReadOnlySynch);
    }

    static void report_changes() {
        while (VerilatedVpi::callValueCbs()) continue;
    }

    VerilatedContext& context_;
    Vtop& top_;
};

}  // namespace

int main(int argc, char** argv) {
    VerilatedContext context;
    context.commandArgs(argc, argv);
    context.threads(1);
    context.traceEverOn(VM_TRACE);
    context.fatalOnVpiError(false);
    Vtop top{&context, ""};
    Player player{context, top};
    Scheduler scheduler{context, top};

    vlog_startup_routines_bootstrap();
    VerilatedVpi::callCbs(cbStartOfSimulation);
    while (!context.gotFinish() && !player.is_abandoned()) {
        scheduler.step(false);
        player.end_half_cycle();
        player.record();
        scheduler.step(true);
        scheduler.run_timers();
        player.end_half_cycle();
    }
    VerilatedVpi::callCbs(cbEndOfSimulation);
    if (scheduler.design_has_finished) std::puts("The design has finished.");
    context.gotFinish(scheduler.design_has_finished);
    player.play_to_the_end();
}

// The cocotb engine: cocotb_bench.py drives the opening of a run, and the player the rest.
// The clock is made here, so that no cycle is lost or repeated between the two.

#include "player.h"
#include "verilated.h"
#include "verilated_vpi.h"

extern "C" void vlog_startup_routines_bootstrap();

namespace {

// VPI's regions of one time step, in the order of IEEE 1800.
class Scheduler {
public:
    Scheduler(VerilatedContext& context, Player& player) : context_{context}, player_{player} {}

    // The edge is shown before it is evaluated, so cocotb samples what a flip-flop does.
    void step(bool clock) {
        player_.set_clock(clock);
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
            model::evaluate();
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
    Player& player_;
};

void play_opening(VerilatedContext& context, Player& player) {
    Scheduler scheduler{context, player};
    context.fatalOnVpiError(false);
    vlog_startup_routines_bootstrap();
    VerilatedVpi::callCbs(cbStartOfSimulation);
    while (!context.gotFinish() && !player.is_abandoned()) {
        scheduler.step(false);
        model::end_half_cycle();
        player.record();
        scheduler.step(true);
        scheduler.run_timers();
        model::end_half_cycle();
    }
    VerilatedVpi::callCbs(cbEndOfSimulation);
    if (scheduler.design_has_finished) std::puts("The design has finished.");
    context.gotFinish(scheduler.design_has_finished);
}

}  // namespace

int main(int argc, char** argv) {
    Player player{argc, argv};
    // The later shares of a long run are the player's alone.
    if (std::getenv("COCOTB_TOPLEVEL")) play_opening(*Verilated::threadContextp(), player);
    player.play_to_the_end();
}

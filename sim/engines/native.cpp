// The native engine: the player alone.

#include "player.h"

int main(int argc, char** argv) {
    VerilatedContext context;
    context.commandArgs(argc, argv);
    context.threads(1);
    context.traceEverOn(VM_TRACE);
    Vtop top{&context, ""};
    Player{context, top}.play_to_the_end();
}

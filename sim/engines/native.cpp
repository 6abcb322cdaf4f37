// The native engine: the player alone.

#include "player.h"

int main(int argc, char** argv) { Player{argc, argv}.play_to_the_end(); }

/* Sets a core up through its driver alone, by commands on standard input. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "top_driver.h"

void bus_write(void *context, uint32_t address, uint32_t value);
uint32_t bus_read(void *context, uint32_t address);
void send_beat(uint64_t data, int user, int last);
void idle(int cycles);
void map_at(uint32_t address);
void lose_writes(int on);

int firmware(void) {
    const top_bus bus = {bus_write, bus_read, 0};
    top_parameters parameters = top_defaults();
    char command[16];
    if (!top_is_present(&bus)) return 1;
    while (scanf("%15s", command) == 1) {
        unsigned a, b;
        uint64_t data;
        double number;
        if (!strcmp(command, "size") && scanf("%u %u", &a, &b) == 2) {
            printf("result %d\n", top_set_size(&bus, a, b));
        } else if (!strcmp(command, "speckle") && scanf("%lf", &number) == 1) {
            printf("result %d\n", top_set_speckle(&bus, &parameters, number));
        } else if (!strcmp(command, "write") && scanf("%u %u", &a, &b) == 2) {
            bus_write(0, a, b);
        } else if (!strcmp(command, "beat") && scanf("%" SCNu64 " %u %u", &data, &a, &b) == 3) {
            send_beat(data, (int)a, (int)b);
        } else if (!strcmp(command, "base") && scanf("%x", &a) == 1) {
            map_at(a);
        } else if (!strcmp(command, "lose") && scanf("%u", &a) == 1) {
            lose_writes((int)a);
        } else if (!strcmp(command, "clear")) {
            top_clear_faults(&bus);
        } else if (!strcmp(command, "status")) {
            idle(1000);
            const top_status s = top_read_status(&bus);
            printf("status %u %u %u %u %u %u\n", s.frames_done, s.short_lines, s.long_lines,
                   s.short_frames, s.stray_runs, s.illegal_sizes);
            printf("meter %u %.17g\n", s.meter, top_measured_speckle(&bus));
        } else {
            return 2;
        }
    }
    return 0;
}

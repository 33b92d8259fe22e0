/* The manual's loop, in which step 100 alone carries a tick an hour ahead. */
#include <stdio.h>

#include "standoff.h"

STANDOFF_ALIGNED static uint64_t memory[STANDOFF_MEMORY_BYTES / 8];

int main(void) {
    standoff_sample sample = {0};
    standoff_command command;
    standoff_event event;
    int flown = 0;
    if (standoff_init(memory, sizeof memory, standoff_table, standoff_table_bytes)) return 1;
    for (int step = 0; step < 2000; step++) {
        sample.tick = step == 100 ? step + 36000 : step;
        const int32_t status = standoff_step(memory, &sample, &command);
        if (standoff_has_command(status))
            flown++;
        else
            printf("%d: %s\n", step, standoff_status_text(status));
        while (standoff_take_event(memory, &event) == STANDOFF_OK) {}
    }
    printf("flown: %d\n", flown);
    return 0;
}

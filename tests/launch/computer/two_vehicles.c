/* Steps two tables' vehicles by turns, and compares the first with itself flown alone and with a
   copy of its memory. Each has just the memory that it needs, so valgrind sees any step beyond. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "standoff.h"

enum { TICKS = 300, COPY_TICK = 150 };

typedef struct {
    standoff_vehicle vehicle;
    void *memory;
} flight;

static flight begin(const char *path) {
    flight one;
    FILE *file = fopen(path, "rb");
    fseek(file, 0, SEEK_END);
    const uint32_t size = (uint32_t)ftell(file);
    void *table = malloc(size);
    rewind(file);
    if (fread(table, 1, size, file) != size) abort();
    if (standoff_describe(table, size, &one.vehicle)) abort();
    one.memory = malloc(one.vehicle.memory_bytes);
    if (standoff_init(one.memory, one.vehicle.memory_bytes, table, size)) abort();
    fclose(file);
    free(table);
    return one;
}

/* The vehicle drifts off and answers no command, which keeps the diagnosis busy. */
static standoff_command step(flight *one, int tick) {
    standoff_sample sample = {.tick = tick, .sampled = 1, .nav_valid = 1};
    standoff_command command;
    standoff_telemetry telemetry;
    standoff_event event;
    standoff_answer answer;
    const standoff_order retreat = {.kind = STANDOFF_ORDER_RETREAT};
    memcpy(sample.position_m, one->vehicle.start_m, sizeof sample.position_m);
    memcpy(sample.attitude, one->vehicle.start_attitude, sizeof sample.attitude);
    sample.position_m[0] += 1e-3 * tick;
    sample.velocity_m_s[0] = 1e-3 / one->vehicle.period_s;
    sample.echo_tick = tick < 3 ? -1 : tick - 3;
    sample.propellant_kg = one->vehicle.tank_kg;
    if (tick == 200) standoff_obey(one->memory, &retreat, &answer);
    if (standoff_step(one->memory, &sample, &command)) abort();
    if (standoff_read_telemetry(one->memory, &telemetry) || telemetry.tick != tick) abort();
    while (standoff_take_event(one->memory, &event) == STANDOFF_OK)
        if (event.tick != tick) abort();
    return command;
}

int main(int count, char **paths) {
    static standoff_command alone[TICKS];
    flight single = begin(paths[1]), first = begin(paths[1]), second = begin(paths[2]);
    flight copy = begin(paths[1]);
    int has_thrust = 0, is_disturbed = 0, copy_differs = 0;
    for (int tick = 0; tick < TICKS; tick++) alone[tick] = step(&single, tick);
    for (int tick = 0; tick < TICKS; tick++) {
        if (tick == COPY_TICK) memcpy(copy.memory, first.memory, first.vehicle.memory_bytes);
        standoff_command command = step(&first, tick);
        step(&second, tick);
        is_disturbed |= memcmp(&command, &alone[tick], sizeof command);
        for (int at = 0; at < STANDOFF_MAX_THRUSTERS; at++) has_thrust |= command.throttle[at] > 0;
        if (tick < COPY_TICK) continue;
        command = step(&copy, tick);
        copy_differs |= memcmp(&command, &alone[tick], sizeof command);
    }
    printf("thrust: %s; disturbed: %s; copy differs: %s\n", has_thrust ? "yes" : "no",
           is_disturbed ? "yes" : "no", copy_differs ? "yes" : "no");
    free(single.memory), free(first.memory), free(second.memory), free(copy.memory);
    return count != 3;
}

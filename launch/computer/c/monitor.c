/* Serves the flight library to the rig: reads a request, makes the call, writes the reply.
   monitor.py is the other end. */
#include <string.h>

#include "board.h"
#include "standoff.h"

enum { INIT, STEP, OBEY, LOAD, READ_MEMORY, WRITE_MEMORY, MEASURE_STACK };
enum { MOST_EVENTS = 128, PAINTED_WORDS = 16384 };
#define PAINT 0xA55A5AA5u

static struct {
    int64_t status, instructions, stack_bytes, room_bytes, event_count;
    standoff_answer answer;
    standoff_command command;
    standoff_telemetry telemetry;
    standoff_event events[MOST_EVENTS];
} reply;

static uintptr_t painted;

static int receive(void *data, size_t size) {
    for (char *at = data; size > 0;) {
        long count = board_read(at, size);
        if (count <= 0) return 0;
        at += count, size -= (size_t)count;
    }
    return 1;
}

static void send(const void *data, size_t size) {
    for (const char *at = data; size > 0;) {
        long count = board_write(at, size);
        if (count <= 0) return;
        at += count, size -= (size_t)count;
    }
}

/* Fill the stack that the caller's next calls will use. */
__attribute__((noinline)) static void paint_stack(void) {
    volatile uint32_t words[PAINTED_WORDS];
    for (int at = 0; at < PAINTED_WORDS; at++) words[at] = PAINT;
    painted = (uintptr_t)words;
}

static int64_t stack_used(uintptr_t top) {
    const volatile uint32_t *word = (const volatile uint32_t *)painted;
    while (*word == PAINT) word++;
    return (int64_t)(top - (uintptr_t)word);
}

int main(void) {
    size_t room;
    char *memory = board_start(&room);
    char *given = memory + (room /= 2);
    uint32_t request[2]; /* what to do, and how many bytes follow */

    paint_stack();
    reply.room_bytes = (int64_t)room;
    while (receive(request, sizeof request) && request[1] <= room && receive(given, request[1])) {
        board_instructions();
        switch (request[0]) {
        case INIT:
            reply.status = standoff_init(memory, (uint32_t)room, given, request[1]);
            break;
        case STEP:
            reply.status = standoff_step(memory, (standoff_sample *)given, &reply.command);
            break;
        case OBEY:
            reply.status = standoff_obey(memory, (standoff_order *)given, &reply.answer);
            break;
        case LOAD: {
            const standoff_route *how = (standoff_route *)given;
            reply.status = standoff_load(memory, how, (const void *)(how + 1), &reply.answer);
            break;
        }
        case READ_MEMORY:
            send(memory, *(uint32_t *)given);
            continue;
        case WRITE_MEMORY:
            memcpy(memory, given, request[1]);
            break;
        case MEASURE_STACK:
            reply.stack_bytes = stack_used((uintptr_t)request);
            break;
        }
        reply.instructions = board_instructions();
        standoff_read_telemetry(memory, &reply.telemetry);
        standoff_event *next = reply.events;
        while (standoff_take_event(memory, next) == STANDOFF_OK) next++;
        reply.event_count = next - reply.events;
        send(&reply, (size_t)((char *)next - (char *)&reply));
    }
    return 0;
}

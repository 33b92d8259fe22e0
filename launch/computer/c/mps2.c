/* QEMU's mps2-an500, a Cortex-M7. newlib reaches the emulator's own files by semihosting. */
#include <fcntl.h>
#include <unistd.h>

#include "board.h"

#define FREE_RAM ((void *)0x60000000)
#define TIMER ((volatile uint32_t *)0x40000000)
enum { CONTROL, VALUE, RELOAD, NS_PER_COUNT = 40 };

static int input, output;

void *board_start(size_t *size) {
    input = open("/dev/stdin", O_RDONLY);
    output = open("/dev/stdout", O_WRONLY | O_CREAT | O_TRUNC, 0);
    TIMER[RELOAD] = TIMER[VALUE] = UINT32_MAX;
    TIMER[CONTROL] = 1;
    *size = 16u << 20;
    return FREE_RAM;
}

long board_read(void *data, size_t size) { return read(input, data, size); }
long board_write(const void *data, size_t size) { return write(output, data, size); }

int64_t board_instructions(void) {
    static uint32_t before;
    uint32_t now = TIMER[VALUE], counts = before - now; /* it counts down */
    before = now;
    return (int64_t)counts * NS_PER_COUNT / NS_PER_INSTRUCTION;
}

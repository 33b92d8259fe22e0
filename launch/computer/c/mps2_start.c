/* Starts a program on QEMU's mps2-an500. On your own board, its start-up code replaces this file.
   It too must switch the floating-point unit on, and leave flush-to-zero off. */
#include <stdint.h>

#define COPROCESSOR_ACCESS (*(volatile uint32_t *)0xE000ED88)
#define TOP_OF_STACK 0x00400000

extern void _start(void);

static void reset(void) {
    COPROCESSOR_ACCESS |= 0xFu << 20;
    __asm__ volatile("dsb\n\tisb");
    _start();
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t stack;
    void (*reset)(void);
} vectors = {TOP_OF_STACK, reset};

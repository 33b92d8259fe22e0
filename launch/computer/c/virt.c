/* QEMU's virt, an AArch64 with no operating system. It reaches files by semihosting. */
#include "board.h"

#define RAM 0x40000000ul
#define READ_REGISTER(name, to) __asm__ volatile("isb\n\tmrs %0, " name : "=r"(to))
#define WRITE_REGISTER(name, from) \
    __asm__ volatile("msr " name ", %0\n\tisb" ::"r"(from) : "memory")
#define NO_CALL_TO_ITSELF __attribute__((optimize("no-tree-loop-distribute-patterns")))
enum { SYS_OPEN = 0x01, SYS_WRITE = 0x05, SYS_READ = 0x06, SYS_EXIT = 0x18 };
enum { TO_READ = 1, TO_WRITE = 5, APPLICATION_EXIT = 0x20026 };

int main(void);
static uintptr_t input, output;

static uintptr_t semihost(uintptr_t call, uintptr_t first, uintptr_t second, uintptr_t third) {
    uintptr_t block[] = {first, second, third};
    register uintptr_t x0 __asm__("x0") = call, x1 __asm__("x1") = (uintptr_t)block;
    __asm__ volatile("hlt #0xf000" : "+r"(x0) : "r"(x1) : "memory");
    return x0;
}

/* The stack lies below the program. Switch the floating-point unit on before any C runs. */
__asm__(".global _start\n_start:\n"
        "mov x0, #0x40200000\n mov sp, x0\n"
        "mov x0, #(3 << 20)\n msr cpacr_el1, x0\n isb\n"
        "b run");

/* Without a map of the memory, an access that is not aligned would fault. */
void run(void) {
    static uint64_t gigabytes[512] __attribute__((aligned(4096)));
    uint64_t control;
    gigabytes[1] = RAM | 0x401;             /* a block, already accessed */
    WRITE_REGISTER("mair_el1", 0xfful);     /* of normal memory */
    WRITE_REGISTER("tcr_el1", 0x800019ul);  /* 39 bits of address, in one table */
    WRITE_REGISTER("ttbr0_el1", gigabytes);
    READ_REGISTER("sctlr_el1", control);
    WRITE_REGISTER("sctlr_el1", control | 1);
    semihost(SYS_EXIT, APPLICATION_EXIT, (uintptr_t)main(), 0);
}

void *board_start(size_t *size) {
    static const char from[] = "/dev/stdin", to[] = "/dev/stdout";
    input = semihost(SYS_OPEN, (uintptr_t)from, TO_READ, sizeof from - 1);
    output = semihost(SYS_OPEN, (uintptr_t)to, TO_WRITE, sizeof to - 1);
    *size = 112u << 20;
    return (void *)(RAM + (16u << 20));
}

long board_read(void *data, size_t size) {
    return (long)(size - semihost(SYS_READ, input, (uintptr_t)data, size));
}

long board_write(const void *data, size_t size) {
    return (long)(size - semihost(SYS_WRITE, output, (uintptr_t)data, size));
}

int64_t board_instructions(void) {
    static uint64_t before;
    uint64_t now, hertz;
    READ_REGISTER("cntvct_el0", now);
    READ_REGISTER("cntfrq_el0", hertz);
    uint64_t counts = now - before;
    before = now;
    return (int64_t)(counts * (1000000000 / NS_PER_INSTRUCTION) / hertz);
}

/* Those of the C library choose their code at start-up, which takes an operating system. */
NO_CALL_TO_ITSELF void *memcpy(void *to, const void *from, size_t size) {
    for (size_t at = 0; at < size; at++) ((char *)to)[at] = ((const char *)from)[at];
    return to;
}

NO_CALL_TO_ITSELF void *memset(void *to, int value, size_t size) {
    for (size_t at = 0; at < size; at++) ((char *)to)[at] = (char)value;
    return to;
}

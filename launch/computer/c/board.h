/* What the monitor needs of the machine that it runs on. */
#include <stddef.h>
#include <stdint.h>

/* Open the link to the rig, start the clock, and give the free memory. */
void *board_start(size_t *size);
/* Each returns how many bytes it has moved, and no more than zero at the end of the link. */
long board_read(void *data, size_t size);
long board_write(const void *data, size_t size);
/* The instructions since the last call, or -1 where they cannot be counted. */
int64_t board_instructions(void);

/* QEMU's clock, under -icount shift=6. */
#define NS_PER_INSTRUCTION 64

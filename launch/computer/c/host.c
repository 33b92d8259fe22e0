/* The board that is this machine: the link is standard input and output. */
#include <stdlib.h>
#include <unistd.h>

#include "board.h"

void *board_start(size_t *size) { return malloc(*size = 256u << 20); }
long board_read(void *data, size_t size) { return read(STDIN_FILENO, data, size); }
long board_write(const void *data, size_t size) { return write(STDOUT_FILENO, data, size); }
int64_t board_instructions(void) { return -1; }

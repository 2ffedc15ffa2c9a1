/* A program with an allocator built in, which no preload can come before. */
#include <stddef.h>
#include <stdlib.h>

static _Alignas(16) char pool[1 << 16];
static size_t used;

void *malloc(size_t size) {
    if (size > sizeof pool - used) return NULL;
    void *block = pool + used;
    used += (size + 15) / 16 * 16;
    return block;
}

void free(void *ptr) {
    (void)ptr;
}

int main(void) {
    free(malloc(10));
    return 0;
}

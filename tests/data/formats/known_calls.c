/* Calls whose totals are known, for the tracing tools to log: 301 allocations, 50 reallocations
 * and 300 frees, with 100 * 1000 + 50 * 24 + 100 * 60 + 100 * 128 + 77 bytes alive at the peak. */
#include <mcheck.h>
#include <stdint.h>
#include <stdlib.h>

enum { COUNT = 100 };

static void *volatile plain[COUNT], *volatile zeroed[COUNT], *volatile aligned[COUNT];
static void *volatile kept, *volatile refused;

int main(void) {
    mtrace();
    volatile size_t too_much = SIZE_MAX / 4;
    for (int i = 0; i < COUNT; i++) {
        plain[i] = malloc(1000);
        zeroed[i] = calloc(3, 20);
        aligned[i] = aligned_alloc(64, 128);
    }
    for (int i = 0; i < COUNT / 2; i++) plain[i] = realloc(plain[i], 1024);
    kept = realloc(kept, 77);
    refused = malloc(too_much);
    refused = calloc(too_much, too_much);
    for (int i = 0; i < COUNT; i++) {
        free(plain[i]);
        free(zeroed[i]);
        free(aligned[i]);
    }
    free(refused);
    return 0;
}

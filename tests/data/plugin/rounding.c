/* Rounds sizes up, under a name that libc also has. */
#include "include/rounding.h"

#include <zlib.h>

size_t step(size_t size) {
    return zlibVersion() ? (size + 15) / 16 * 16 : 0;
}

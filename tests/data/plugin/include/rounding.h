/* The C half of a plug-in in two languages. */
#include <stddef.h>

size_t step(size_t size);

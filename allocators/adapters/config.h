/* What a malloc-lab mm.c expects of "config.h", where its own folder has none. */
#ifndef HEAPLAB_MM_CONFIG_H
#define HEAPLAB_MM_CONFIG_H

#ifndef ALIGNMENT
#define ALIGNMENT 16
#endif

#ifndef MAX_HEAP
#define MAX_HEAP (768 << 20)
#endif

#endif

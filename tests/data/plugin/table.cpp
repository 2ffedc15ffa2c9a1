// A bump allocator in C++, which needs the runtime library and a constructor.
#include "heaplab.h"

#include <string>

#ifdef PLUGIN_NAME
extern "C" {
#include <rounding.h>
}
static_assert(__cplusplus >= 202002L);
#else
#define PLUGIN_NAME "alone"
#define step(size) (((size) + 15) / 16 * 16)
#endif

static const std::string summary(40, 'x');

static void *create(hl_arena *arena, const char *) {
    return summary.size() == 40 ? arena : nullptr;
}

static void *alloc(void *heap, size_t size) {
    auto *arena = static_cast<hl_arena *>(heap);
    return size > arena->capacity ? nullptr : arena->sbrk(arena, ptrdiff_t(step(size)));
}

const hl_allocator heaplab_allocator = {
    .abi_version = HL_ABI_VERSION,
    .struct_size = sizeof(hl_allocator),
    .name = PLUGIN_NAME,
    .flags = HL_NO_REUSE,
    .alignment = 16,
    .create = create,
    .alloc = alloc,
    .free = hl_ignore_free,
};

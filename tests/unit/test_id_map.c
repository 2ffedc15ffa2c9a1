/* The id map, against an array. */
#include "tests/unit/testing.h"

#include "support/random.h"
#include "workloads/id_map.h"

enum { IDS = 3000 };

TEST(agrees_with_an_array) {
    static const uint64_t strides[] = {1, 4096, UINT64_C(1) << 52};
    for (size_t s = 0; s < sizeof strides / sizeof strides[0]; s++) {
        rng source = rng_seeded(s);
        id_map map = {0};
        uint32_t model[IDS];
        for (size_t i = 0; i < IDS; i++) model[i] = NO_SLOT;

        for (uint32_t step = 0; step < 60000; step++) {
            uint64_t index = rng_below(&source, IDS);
            uint64_t id = index * strides[s];
            bool puts = rng_below(&source, 3) > 0;
            assert_int_equal(id_map_get(&map, id), model[index]);
            assert_int_equal(puts ? id_map_put(&map, id, step) : id_map_take(&map, id),
                             model[index]);
            model[index] = puts ? step : NO_SLOT;
        }
        assert_true(map.capacity <= 4 * IDS);
        id_map_free(&map);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(agrees_with_an_array)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

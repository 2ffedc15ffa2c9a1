#include "workloads/generators/sizes.h"

#include "support/memory.h"
#include "support/portable_math.h"
#include "workloads/workload.h"

#include <inttypes.h>
#include <stdlib.h>

enum { MOST_ZIPF_SIZES = 1 << 20 };

static uint64_t read_size(settings *options, const char *key) {
    return setting_bytes(options, key, 1, LARGEST_GENERATED_SIZE);
}

static void read_range(size_source *sizes, settings *options) {
    sizes->min = read_size(options, "min");
    sizes->max = read_size(options, "max");
    if (sizes->min <= sizes->max) return;
    settings_reject(options, "min (%" PRIu64 ") is above max (%" PRIu64 ")", sizes->min,
                    sizes->max);
    sizes->max = sizes->min;
}

static void read_unbounded(size_source *sizes, settings *options, const char *typical_key) {
    sizes->typical = (double)setting_bytes(options, typical_key, 1, 1024 * GIB);
    if (setting_is_given(options, "max")) sizes->max = read_size(options, "max");
}

static void weigh_by_rank(size_source *sizes, settings *options) {
    double skew = setting_real(options, "skew", 0, 10), sum = 0;
    if (sizes->max - sizes->min >= MOST_ZIPF_SIZES) {
        settings_reject(options, "zipf spans at most %d sizes; scale them with unit",
                        MOST_ZIPF_SIZES);
        return;
    }
    sizes->count = sizes->max - sizes->min + 1;
    sizes->cumulative = new_array(sizes->count, sizeof(double));
    for (size_t rank = 1; rank <= sizes->count; rank++) {
        sum += portable_exp(-skew * portable_log((double)rank));
        sizes->cumulative[rank - 1] = sum;
    }
}

static void list_powers_plus_one(size_source *sizes, settings *options) {
    sizes->listed = new_array(64, sizeof(uint64_t));
    for (uint64_t power = 1; power < sizes->max; power *= 2) {
        if (power + 1 >= sizes->min) sizes->listed[sizes->count++] = power + 1;
    }
    if (!sizes->count) settings_reject(options, "no power of two plus one is from min to max");
}

static void list_requests(size_source *sizes, settings *options) {
    const char *name = setting_text(options, "from");
    trace source;
    problem why = {"name a workload to draw sizes from"};
    if (!*name || !workload_load(name, &source, &why)) {
        settings_reject(options, "from: %s", why.text);
        return;
    }
    sizes->listed = new_array(source.totals.ops, sizeof(uint64_t));
    for (size_t i = 0; i < source.length; i++) {
        trace_op op = source.ops[i];
        if (op_allocates(op) && !op.failed) sizes->listed[sizes->count++] = op_size(op);
    }
    if (!sizes->count) settings_reject(options, "from: %s allocates nothing", name);
    trace_free(&source);
}

static size_kind read_kind(settings *options) {
    if (setting_is_given(options, "sizes")) return (size_kind)setting_choice(options, "sizes");
    if (setting_is_given(options, "size")) return SIZES_FIXED;
    return setting_is_given(options, "from") ? SIZES_TRACE : SIZES_UNIFORM;
}

size_source sizes_read(settings *options) {
    size_source sizes = {.kind = read_kind(options), .max = LARGEST_GENERATED_SIZE};
    sizes.unit = read_size(options, "unit");
    switch (sizes.kind) {
    case SIZES_UNIFORM: read_range(&sizes, options); break;
    case SIZES_FIXED: sizes.min = read_size(options, "size"); break;
    case SIZES_EXPONENTIAL: read_unbounded(&sizes, options, "mean"); break;
    case SIZES_LOGNORMAL:
        read_unbounded(&sizes, options, "median");
        sizes.sigma = setting_real(options, "sigma", 0, 10);
        break;
    case SIZES_ZIPF:
        read_range(&sizes, options);
        weigh_by_rank(&sizes, options);
        break;
    case SIZES_BIMODAL:
        read_range(&sizes, options);
        sizes.large_share = setting_real(options, "large", 0, 1);
        break;
    case SIZES_POW2_PLUS_1:
        read_range(&sizes, options);
        list_powers_plus_one(&sizes, options);
        break;
    case SIZES_TRACE: list_requests(&sizes, options); break;
    case SIZES_S1:
    case SIZES_S2:
    case SIZES_S3: break;
    }
    return sizes;
}

void sizes_free(size_source *sizes) {
    free(sizes->listed);
    free(sizes->cumulative);
}

uint64_t nearest_size(double bytes) {
    if (bytes >= (double)LARGEST_GENERATED_SIZE) return LARGEST_GENERATED_SIZE;
    return larger_of((uint64_t)(bytes + 0.5), 1);
}

static uint64_t draw_between(uint64_t min, uint64_t max, rng *random) {
    return min + rng_below(random, max - min + 1);
}

static uint64_t draw_lognormal(const size_source *sizes, rng *random) {
    return nearest_size(sizes->typical * portable_exp(sizes->sigma * rng_normal(random)));
}

static uint64_t draw_weighted(const size_source *sizes, rng *random) {
    size_t low = 0, high = sizes->count - 1;
    double point = rng_fraction(random) * sizes->cumulative[high];
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (point < sizes->cumulative[middle]) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return sizes->min + low;
}

/* Doubles for each of up to five coins that shows tails before the first head. */
static uint64_t draw_s2(rng *random) {
    return UINT64_C(1) << __builtin_ctzll(rng_next(random) | 32);
}

static uint64_t draw_s3(rng *random) {
    static const uint16_t s3[] = {10, 12, 14,  16,  18,  20,  30,  40,   50,   60,   70,
                                  80, 90, 100, 150, 200, 250, 500, 1000, 2000, 3000, 4000};
    return s3[rng_below(random, LENGTH_OF(s3))];
}

static uint64_t draw_units(const size_source *sizes, rng *random) {
    switch (sizes->kind) {
    case SIZES_UNIFORM: return draw_between(sizes->min, sizes->max, random);
    case SIZES_FIXED: break;
    case SIZES_EXPONENTIAL: return smaller_of(rng_geometric(random, sizes->typical), sizes->max);
    case SIZES_LOGNORMAL: return smaller_of(draw_lognormal(sizes, random), sizes->max);
    case SIZES_ZIPF: return draw_weighted(sizes, random);
    case SIZES_BIMODAL: return rng_fraction(random) < sizes->large_share ? sizes->max : sizes->min;
    case SIZES_S1: return draw_between(100, 2000, random);
    case SIZES_S2: return draw_s2(random);
    case SIZES_S3: return draw_s3(random);
    case SIZES_POW2_PLUS_1:
    case SIZES_TRACE: return sizes->listed[rng_below(random, sizes->count)];
    }
    return sizes->min;
}

uint64_t sizes_draw(const size_source *sizes, rng *random) {
    uint64_t units = draw_units(sizes, random);
    return units > LARGEST_GENERATED_SIZE / sizes->unit ? LARGEST_GENERATED_SIZE
                                                        : units * sizes->unit;
}

/* What the sanitizers and an instrumented plug-in call. */
#include "fuzz/hosts/host.h"
#include "harness/checker/watch.h"

const char *__asan_get_report_description(void);
void *__asan_get_report_address(void);
size_t __asan_get_report_access_size(void);
int __asan_get_report_access_type(void);
void __ubsan_get_current_report_data(const char **kind, const char **message, const char **file,
                                     unsigned *line, unsigned *column, char **address);
void __sanitizer_cov_8bit_counters_init(uint8_t *start, uint8_t *end);
void __sanitizer_cov_pcs_init(const edge_place *start, const edge_place *end);

const char *__asan_default_options(void);
void __asan_on_error(void);
void __ubsan_on_report(void);
void __wrap___sanitizer_cov_8bit_counters_init(uint8_t *start, uint8_t *end);
void __wrap___sanitizer_cov_pcs_init(const edge_place *start, const edge_place *end);

const edge_place *edge_places;
uint8_t *edge_counters;
size_t edge_count;

/* Signals are the watch's. An allocator may pass a huge request on to malloc. */
const char *__asan_default_options(void) {
    return "detect_leaks=0:handle_segv=0:handle_sigbus=0:handle_sigfpe=0:use_sigaltstack=0:"
           "allocator_may_return_null=1:print_legend=0:quarantine_size_mb=16";
}

void __asan_on_error(void) {
    watch_report_access(__asan_get_report_description(), __asan_get_report_address(),
                        __asan_get_report_access_size(), __asan_get_report_access_type());
}

void __ubsan_on_report(void) {
    const char *kind, *message, *file;
    unsigned line, column;
    char *address;
    __ubsan_get_current_report_data(&kind, &message, &file, &line, &column, &address);
    watch_report_behaviour(message);
}

void __wrap___sanitizer_cov_8bit_counters_init(uint8_t *start, uint8_t *end) {
    edge_counters = start;
    edge_count = (size_t)(end - start);
    __sanitizer_cov_8bit_counters_init(start, end);
}

void __wrap___sanitizer_cov_pcs_init(const edge_place *start, const edge_place *end) {
    edge_places = start;
    __sanitizer_cov_pcs_init(start, end);
}

// Every form of new and delete, for tests of `heaplab record`. Build it without optimisation.
#include <cstdint>
#include <new>

struct alignas(256) wide {
    char bytes[512];
};

int main(int argc, char **) {
    if (argc > 1) return 0;
    auto *one = new std::uint32_t;
    auto *many = new std::uint32_t[25];
    auto *quiet = new (std::nothrow) std::uint64_t;
    auto *aligned = new wide;
    auto *all_aligned = new wide[3];
    delete one;
    delete[] many;
    delete quiet;
    delete aligned;
    delete[] all_aligned;
}

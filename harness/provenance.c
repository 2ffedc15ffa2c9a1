#include "harness/provenance.h"

#include "harness/job.h"
#include "harness/version.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/tools.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>
#include <zlib.h>

/* The rest of the line that holds the label, or null. */
static json_t *text_after(const char *path, const char *label) {
    char text[4096];
    char *at = read_small_file(path, text, sizeof text) ? strstr(text, label) : NULL;
    if (!at) return json_null();
    at += strlen(label);
    at += strspn(at, " \t:");
    at[strcspn(at, "\n")] = '\0';
    return json_from_text(at);
}

json_t *describe_build(void) {
    char *commit = shipped_path("build/commit.txt");
    char *toolchain = shipped_path("build/toolchain.txt");
    json_t *build = json_pack(
        "{ss so so so}", "version", HEAPLAB_VERSION, "commit", text_after(commit, "commit:"),
        "compiler", text_after(toolchain, "compiler:"), "flags", text_after(toolchain, "flags:"));
    free(commit);
    free(toolchain);
    return build;
}

/* A hypervisor may give processors of several generations one name. */
static json_t *describe_x86(void) {
    json_t *name = text_after("/proc/cpuinfo", "model name");
    uint64_t family, model;
    if (!json_is_string(name) || !read_number_after("/proc/cpuinfo", "cpu family\t:", &family) ||
        !read_number_after("/proc/cpuinfo", "model\t\t:", &model)) {
        return name;
    }
    json_t *cpu = json_sprintf("%s (family %" PRIu64 ", model %" PRIu64 ")",
                               json_string_value(name), family, model);
    json_decref(name);
    return cpu;
}

json_t *describe_machine(void) {
    struct utsname system;
    uname(&system);
    bool is_x86 = strcmp(system.machine, "x86_64") == 0;
    json_int_t memory = (json_int_t)sysconf(_SC_PHYS_PAGES) * (json_int_t)page_size();
    return json_pack("{so ss sI sI sI ss}", "cpu",
                     is_x86 ? describe_x86() : text_after("/proc/cpuinfo", "CPU part"),
                     "architecture", system.machine, "cores", (json_int_t)core_count(), "memory",
                     memory, "page_size", (json_int_t)page_size(), "kernel", system.release);
}

json_t *describe_environment(void) {
    static const char *const prefixes[] = {
        "GLIBC_TUNABLES=", "MALLOC_", "MIMALLOC_", "TCMALLOC_", "GC_", "CC=", "CXX="};
    json_t *settings = json_array();
    for (char **setting = environ; *setting; setting++) {
        for (size_t i = 0; i < LENGTH_OF(prefixes); i++) {
            if (strncmp(*setting, prefixes[i], strlen(prefixes[i])) != 0) continue;
            json_array_append_new(settings, json_from_text(*setting));
        }
    }
    return settings;
}

static json_t *package_version(const char *package) {
    char *query[] = {"dpkg-query", "--show", "--showformat=${Version}\\n", (char *)package, NULL};
    char *version = tool_first_line(query);
    json_t *text = version ? json_from_text(version) : json_null();
    free(version);
    return text;
}

/* Not every tool knows --version, but its package has one. */
json_t *describe_tool(const char *tool) {
    char *line = tool_first_line((char *[]){(char *)tool, "--version", NULL});
    json_t *version = line && *line ? json_from_text(line) : NULL;
    free(line);
    if (version) return version;

    char *path = find_program(tool);
    char *owner = path ? tool_first_line((char *[]){"dpkg-query", "--search", path, NULL}) : NULL;
    if (owner) owner[strcspn(owner, ":")] = '\0';
    version = owner ? package_version(owner) : json_null();
    free(owner);
    free(path);
    return version;
}

static json_t *file_checksum(const char *path) {
    FILE *file = fopen(path, "rbe");
    if (!file) return json_null();
    unsigned char chunk[16 * KIB];
    uLong sum = 0;
    for (size_t length; (length = fread(chunk, 1, sizeof chunk, file)) > 0;) {
        sum = crc32_z(sum, chunk, length);
    }
    fclose(file);
    return json_sprintf("%08lx", sum);
}

json_t *describe_subject(const subject *who) {
    if (who->package) {
        return json_pack("{ss so}", "package", who->package, "version",
                         package_version(who->package));
    }
    return json_pack("{so}", "crc32", file_checksum(who->source[0] ? who->source : who->library));
}

#include "harness/linkage.h"

#include "support/files.h"
#include "support/memory.h"
#include "support/random.h"
#include "support/tools.h"

#include <elf.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { KERNEL_SCRIPT_LINE = 256, KERNEL_SCRIPT_DEPTH = 5 };

typedef union {
    Elf64_Ehdr elf;
    char text[KERNEL_SCRIPT_LINE + 1];
} file_start;

static bool read_at(int file, void *into, size_t bytes, uint64_t offset) {
    return pread(file, into, bytes, (off_t)offset) == (ssize_t)bytes;
}

static bool is_for_this_machine(const Elf64_Ehdr *elf) {
    file_start own = {0};
    if (!read_small_file(own_executable(), own.text, sizeof own.text)) return true;
    return elf->e_ident[EI_CLASS] == ELFCLASS64 && elf->e_machine == own.elf.e_machine;
}

/* The dynamic linker, run as a program, names no interpreter either. Unlike a static program it
 * has a library's name. */
static bool has_library_name(int file, const Elf64_Phdr *dynamic) {
    Elf64_Dyn entry;
    for (uint64_t at = 0; at < dynamic->p_filesz; at += sizeof entry) {
        if (!read_at(file, &entry, sizeof entry, dynamic->p_offset + at)) break;
        if (entry.d_tag == DT_NULL || entry.d_tag == DT_SONAME) return entry.d_tag == DT_SONAME;
    }
    return false;
}

static bool is_static(int file, const Elf64_Ehdr *elf) {
    for (unsigned i = 0; i < elf->e_phnum; i++) {
        Elf64_Phdr part;
        if (!read_at(file, &part, sizeof part, elf->e_phoff + i * sizeof part)) return false;
        if (part.p_type == PT_INTERP) return false;
        if (part.p_type == PT_DYNAMIC && has_library_name(file, &part)) return false;
    }
    return elf->e_phnum > 0;
}

static bool changes_identity(int file) {
    struct stat status;
    return fstat(file, &status) == 0 && ((status.st_mode & S_ISUID && status.st_uid != getuid()) ||
                                         (status.st_mode & S_ISGID && status.st_gid != getgid()));
}

static const char *obstacle_in(int file, const Elf64_Ehdr *elf) {
    if (memcmp(elf->e_ident, ELFMAG, SELFMAG) != 0) return NULL;
    if (!is_for_this_machine(elf)) return "is built for another kind of processor";
    if (is_static(file, elf)) return "is statically linked";
    return changes_identity(file) ? "is set-user-ID or set-group-ID" : NULL;
}

static bool file_accepts_preload(const char *path, int depth, problem *why) {
    int file = is_file(path) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (file < 0) return true;
    file_start start = {.text = ""};
    bool has_start = read(file, start.text, KERNEL_SCRIPT_LINE) > 0;
    const char *obstacle = has_start ? obstacle_in(file, &start.elf) : NULL;
    close(file);
    if (obstacle)
        return refuse(why, "%s %s, so no library can be preloaded into it", path, obstacle);
    if (strncmp(start.text, "#!", 2) != 0 || depth == KERNEL_SCRIPT_DEPTH) return true;

    char *interpreter = start.text + 2 + strspn(start.text + 2, " \t");
    interpreter[strcspn(interpreter, " \t\n")] = '\0';
    return file_accepts_preload(interpreter, depth + 1, why) ||
           refuse_at(why, "the interpreter of %s", path);
}

bool accepts_preload(const char *name, problem *why) {
    char *path = find_program(name);
    bool accepts = !path || file_accepts_preload(path, 0, why);
    free(path);
    return accepts;
}

static bool hash_section(int file, const Elf64_Shdr *section, uint64_t *hash) {
    if (!(section->sh_flags & SHF_ALLOC) || section->sh_type == SHT_NOTE) return true;
    *hash = scramble(*hash + section->sh_size);
    char chunk[16 * KIB];
    for (uint64_t at = 0; section->sh_type != SHT_NOBITS && at < section->sh_size;) {
        size_t size = smaller_of(sizeof chunk, section->sh_size - at);
        if (!read_at(file, chunk, size, section->sh_offset + at)) return false;
        *hash = hash_bytes(*hash, chunk, size);
        at += size;
    }
    return true;
}

bool hash_loaded_sections(const char *path, uint64_t *hash) {
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0) return false;
    Elf64_Ehdr elf;
    bool ok = read_at(file, &elf, sizeof elf, 0) && memcmp(elf.e_ident, ELFMAG, SELFMAG) == 0 &&
              elf.e_shnum > 0;
    for (unsigned i = 0; ok && i < elf.e_shnum; i++) {
        Elf64_Shdr section;
        ok = read_at(file, &section, sizeof section, elf.e_shoff + i * sizeof section) &&
             hash_section(file, &section, hash);
    }
    close(file);
    return ok;
}

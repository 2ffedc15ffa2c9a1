#include "support/files.h"

#include "support/memory.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

bool is_file(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

bool is_folder(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool has_suffix(const char *text, const char *suffix) {
    size_t length = strlen(text);
    return length >= strlen(suffix) && strcmp(text + length - strlen(suffix), suffix) == 0;
}

bool make_folders(const char *path, problem *why) {
    char *prefix = copy_text(path);
    for (char *slash = strchr(prefix, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(prefix, 0777); /* a failure here shows in the last one */
        *slash = '/';
    }
    free(prefix);
    int error = mkdir(path, 0777) == 0 ? 0 : errno;
    return is_folder(path) || refuse(why, "%s: cannot make the folder: %s", path, strerror(error));
}

static int by_name(const void *a, const void *b) {
    return strcmp(*(char *const *)a, *(char *const *)b);
}

char **list_folder(const char *folder, const char *suffix) {
    size_t count = 0;
    size_t capacity = 0;
    char **names = grow_array(NULL, &capacity, 1, sizeof *names);
    DIR *entries = opendir(folder);
    if (!entries) return names;

    for (const struct dirent *entry; (entry = readdir(entries));) {
        if (entry->d_name[0] == '.' || !has_suffix(entry->d_name, suffix)) continue;
        names = grow_array(names, &capacity, count + 2, sizeof *names);
        int stem_length = (int)(strlen(entry->d_name) - strlen(suffix));
        names[count++] = format_text("%.*s", stem_length, entry->d_name);
    }
    closedir(entries);
    qsort(names, count, sizeof *names, by_name);
    return names;
}

void free_list(char **list) {
    for (char **item = list; item && *item; item++) free(*item);
    free(list);
}

bool read_small_file(const char *path, char *text, size_t capacity) {
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) return false;
    ssize_t length = read(descriptor, text, capacity - 1);
    close(descriptor);
    text[length > 0 ? length : 0] = '\0';
    return length >= 0;
}

bool read_number_after(const char *path, const char *label, uint64_t *number) {
    char text[4096];
    const char *at = read_small_file(path, text, sizeof text) ? strstr(text, label) : NULL;
    if (!at) return false;
    at += strlen(label);
    at += strspn(at, " \t");
    if (!isdigit((unsigned char)*at)) return false;
    *number = strtoull(at, NULL, 10);
    return true;
}

/* What must not outlast this process, however it ends. */
static const char *volatile scratch, *volatile newest_draft;
static pid_t leftovers_owner;

/* Only system calls, since a signal may have come in the middle of malloc. */
static void remove_tree(int parent, const char *name) {
    if (unlinkat(parent, name, 0) == 0) return;
    int folder = openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (folder < 0) return;
    _Alignas(struct dirent64) char entries[1024];
    // NOLINTNEXTLINE(bugprone-signal-handler): getdents64 is a bare system call
    for (ssize_t size; (size = getdents64(folder, entries, sizeof entries)) > 0;) {
        for (ssize_t at = 0; at < size;) {
            const struct dirent64 *entry = (const void *)(entries + at);
            const char *inner = entry->d_name;
            if (strcmp(inner, ".") != 0 && strcmp(inner, "..") != 0) remove_tree(folder, inner);
            at += entry->d_reclen;
        }
    }
    close(folder);
    unlinkat(parent, name, AT_REMOVEDIR);
}

static void remove_leftovers(void) {
    if (getpid() != leftovers_owner) return;
    if (newest_draft) unlink(newest_draft);
    if (scratch) remove_tree(AT_FDCWD, scratch);
}

static void die_tidily(int signal_number) {
    remove_leftovers();
    signal(signal_number, SIG_DFL);
    raise(signal_number);
}

/* A signal that is ignored, or that a command handles itself, stays so. */
static void remove_leftovers_at_end(void) {
    static const int endings[] = {SIGHUP, SIGINT, SIGPIPE, SIGTERM};
    if (leftovers_owner) return;
    leftovers_owner = getpid();
    atexit(remove_leftovers);
    for (size_t i = 0; i < LENGTH_OF(endings); i++) {
        struct sigaction usual;
        sigaction(endings[i], NULL, &usual);
        if (usual.sa_handler == SIG_DFL) signal(endings[i], die_tidily);
    }
}

bool new_file_open(new_file *file, const char *path, problem *why) {
    bool is_special = access(path, F_OK) == 0 && !is_file(path);
    char *link_target = is_special ? NULL : realpath(path, NULL);
    file->path = link_target ? link_target : copy_text(path);
    file->draft_path = is_special ? NULL : format_text("%s.%d.part", file->path, (int)getpid());
    remove_leftovers_at_end();
    newest_draft = file->draft_path;
    file->stream = fopen(is_special ? path : file->draft_path, "wbe");
    if (file->stream) return true;

    problem_describe(why, "%s: cannot write: %s", path, strerror(errno));
    new_file_abandon(file);
    return false;
}

bool new_file_commit(new_file *file, problem *why) {
    bool written = fflush(file->stream) == 0 && !ferror(file->stream);
    written = fclose(file->stream) == 0 && written;
    file->stream = NULL;
    if (written && file->draft_path) written = rename(file->draft_path, file->path) == 0;
    if (!written) problem_describe(why, "%s: cannot write: %s", file->path, strerror(errno));
    new_file_abandon(file);
    return written;
}

void new_file_abandon(new_file *file) {
    if (file->stream) fclose(file->stream);
    if (file->draft_path) unlink(file->draft_path);
    if (newest_draft == file->draft_path) newest_draft = NULL;
    free(file->draft_path);
    free(file->path);
    *file = (new_file){0};
}

bool write_file(const char *path, const void *bytes, size_t size, problem *why) {
    new_file file;
    if (!new_file_open(&file, path, why)) return false;
    fwrite(bytes, 1, size, file.stream);
    return new_file_commit(&file, why);
}

void *map_file(const char *path, bool is_writable) {
    int descriptor = open(path, is_writable ? O_RDWR : O_RDONLY);
    struct stat status;
    void *mapping = MAP_FAILED;
    if (descriptor >= 0 && fstat(descriptor, &status) == 0) {
        mapping = mmap(NULL, (size_t)status.st_size, PROT_READ | (is_writable ? PROT_WRITE : 0),
                       MAP_SHARED | (is_writable ? 0 : MAP_POPULATE), descriptor, 0);
    }
    if (mapping == MAP_FAILED) give_up("cannot map %s", path);
    close(descriptor);
    return mapping;
}

const char *scratch_folder(void) {
    if (scratch) return scratch;
    const char *parent = getenv("TMPDIR");
    char *path = format_text("%s/heaplab-XXXXXX", parent && *parent == '/' ? parent : "/tmp");
    remove_leftovers_at_end();
    if (!mkdtemp(path)) give_up("%s: cannot make the folder: %s", path, strerror(errno));
    return scratch = path;
}

const char *new_scratch_folder(void) {
    scratch = newest_draft = NULL;
    if (leftovers_owner) leftovers_owner = getpid();
    return scratch_folder();
}

void remove_path(const char *path) {
    remove_tree(AT_FDCWD, path);
}

static bool copy_file(const char *from, const char *to, problem *why) {
    FILE *in = fopen(from, "rbe");
    if (!in) return refuse(why, "%s: %s", from, strerror(errno));
    new_file file;
    bool ok = new_file_open(&file, to, why);
    char chunk[16 * KIB];
    for (size_t size; ok && (size = fread(chunk, 1, sizeof chunk, in)) > 0;) {
        fwrite(chunk, 1, size, file.stream);
    }
    ok = ok && (!ferror(in) || refuse(why, "%s: cannot read", from)) && new_file_commit(&file, why);
    new_file_abandon(&file);
    fclose(in);
    return ok;
}

bool copy_folder(const char *from, const char *to, problem *why) {
    char **names = list_folder(from, "");
    bool ok = !is_folder(from) || make_folders(to, why);
    for (char **name = names; ok && *name; name++) {
        char *source = format_text("%s/%s", from, *name), *copy = format_text("%s/%s", to, *name);
        ok = (is_folder(source) ? copy_folder : copy_file)(source, copy, why);
        free(source);
        free(copy);
    }
    free_list(names);
    return ok;
}

char *preloadable_path(const char *library) {
    static unsigned links;
    if (!strpbrk(library, " :$")) return copy_text(library);
    char *link = format_text("%s/preload-%u.so", scratch_folder(), links++);
    if (symlink(library, link) != 0) give_up("%s: %s", link, strerror(errno));
    return link;
}

const char *own_executable(void) {
    static char path[PATH_MAX];
    if (!path[0] && readlink("/proc/self/exe", path, sizeof path - 1) < 0) {
        give_up("/proc/self/exe: %s", strerror(errno));
    }
    return path;
}

/* The root is the nearest folder above the program that holds the ABI's header. */
char *shipped_path(const char *relative) {
    const char *program = own_executable();
    for (int length = (int)strlen(program) - 1; length >= 0; length--) {
        if (program[length] != '/') continue;
        char *header = format_text("%.*s/allocators/heaplab.h", length, program);
        bool is_root = is_file(header);
        free(header);
        if (is_root) return format_text("%.*s/%s", length, program, relative);
    }
    give_up("%s: heaplab's own files are not in any folder above it", program);
}

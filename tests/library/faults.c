// Preloaded into a program, this makes system calls do what their manual pages allow: every other one is
// interrupted, and the rest move only a few bytes. With DISK_ROOM set, files cannot grow past that size.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))
#define INTERRUPT_EVERY_OTHER \
    static int calls;         \
    if (++calls % 2) return errno = EINTR, -1

// The program's children are not under test.
__attribute__((constructor)) static void start(void) { unsetenv("LD_PRELOAD"); }

ssize_t read(int file, void *buffer, size_t count) {
    INTERRUPT_EVERY_OTHER;
    return REAL(read)(file, buffer, count < 3 ? count : 3);
}

ssize_t write(int file, const void *buffer, size_t count) {
    INTERRUPT_EVERY_OTHER;
    const char *room = getenv("DISK_ROOM");
    if (room && file > 2 && lseek(file, 0, SEEK_CUR) >= atoi(room)) return errno = ENOSPC, -1;
    return REAL(write)(file, buffer, count < 5 ? count : 5);
}

int open(const char *path, int flags, ...) {
    INTERRUPT_EVERY_OTHER;
    va_list rest;
    va_start(rest, flags);
    int mode = va_arg(rest, int);
    va_end(rest);
    return REAL(open)(path, flags, mode);
}

// Linux frees the descriptor even so.
int close(int file) {
    REAL(close)(file);
    return errno = EINTR, -1;
}

int poll(struct pollfd *requests, nfds_t count, int timeout) {
    INTERRUPT_EVERY_OTHER;
    return REAL(poll)(requests, count, timeout);
}

pid_t waitpid(pid_t child, int *status, int options) {
    INTERRUPT_EVERY_OTHER;
    return REAL(waitpid)(child, status, options);
}

int ftruncate(int file, off_t length) {
    INTERRUPT_EVERY_OTHER;
    return REAL(ftruncate)(file, length);
}

int fchmod(int file, mode_t mode) {
    INTERRUPT_EVERY_OTHER;
    return REAL(fchmod)(file, mode);
}

int nanosleep(const struct timespec *wanted, struct timespec *left) {
    *left = *wanted;
    INTERRUPT_EVERY_OTHER;
    return REAL(nanosleep)(wanted, left);
}

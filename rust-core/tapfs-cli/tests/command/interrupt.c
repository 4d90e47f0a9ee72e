// Preloaded into the command: sends it the signal SIGNAL at its AT-th call that changes a file, or
// at its AT-th call of ONLY, and holds that call back for long enough to act on the signal.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// Tests that run in the background, or under nohup, would pass these on as ignored.
__attribute__((constructor)) static void heed_signals(void) {
    signal(SIGINT, SIG_DFL);
    signal(SIGHUP, SIG_DFL);
}

static void count(const char *name) {
    static int calls;
    const char *only = getenv("ONLY");
    if ((!*only || !strcmp(only, name)) && ++calls == atoi(getenv("AT"))) {
        kill(getpid(), atoi(getenv("SIGNAL")));
        usleep(60000);
    }
}

#define COUNTED(type, name, parameters, arguments) \
    type name parameters { \
        count(#name); \
        return ((type(*) parameters)dlsym(RTLD_NEXT, #name)) arguments; \
    }

COUNTED(ssize_t, write, (int file, const void *data, size_t len), (file, data, len))
COUNTED(ssize_t, pwrite64, (int file, const void *data, size_t len, off64_t at), (file, data, len, at))
COUNTED(int, ftruncate64, (int file, off64_t len), (file, len))
COUNTED(int, fsync, (int file), (file))
COUNTED(int, unlink, (const char *path), (path))

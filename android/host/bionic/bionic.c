/* The calls in which Android's C library differs from glibc, for running the APK's x86-64 library on Linux. */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <stddef.h>
#include <stdio.h>

/* Declared here, because glibc's headers declare the functions below in its own way. */
int *__errno_location(void);
int __xpg_strerror_r(int code, char *text, size_t size);
char *getenv(const char *name);

int *__errno(void) { return __errno_location(); }

int strerror_r(int code, char *text, size_t size) { return __xpg_strerror_r(code, text, size); }

/* Asked for without a version, glibc gives its oldest, which refuses a null buffer. */
char *realpath(const char *path, char *buffer) {
    char *(*current)(const char *, char *) = dlvsym(RTLD_NEXT, "realpath", "GLIBC_2.3");
    return current(path, buffer);
}

/* Appends to the file that TAPFS_LOGCAT names. */
int __android_log_write(int priority, const char *tag, const char *text) {
    FILE *log = fopen(getenv("TAPFS_LOGCAT"), "a");
    if (log == NULL) return -1;
    fprintf(log, "%c/%s: %s\n", "??VDIWEF"[priority & 7], tag, text);
    return fclose(log) == 0 ? 1 : -1;
}

int __android_log_buf_write(int buffer, int priority, const char *tag, const char *text) {
    (void)buffer;
    return __android_log_write(priority, tag, text);
}

/* Prints each of these calls on files, and whether it came from the event loop's thread. And as
 * Lustre and NFS may, mkdir answers EACCES for a folder that exists. */
#include <dlfcn.h>
#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name,bugprone-macro-parentheses) */
#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static _Thread_local bool is_loop;

struct uv_loop_s;
int uv_run(struct uv_loop_s *loop, int mode) {
  is_loop = true;
  return REAL(uv_run)(loop, mode);
}

int mkdir(const char *path, mode_t mode) {
  const int result = REAL(mkdir)(path, mode);
  if (result != 0 && errno == EEXIST) {
    fprintf(stderr, "denied: mkdir %s\n", path);
    errno = EACCES;
  }
  return result;
}

#define REPORT(type, name, parameters, ...)                                                        \
  type name parameters {                                                                           \
    fputs(is_loop ? "on the loop: " #name "\n" : "off the loop: " #name "\n", stderr);             \
    return REAL(name)(__VA_ARGS__);                                                                \
  }

REPORT(FILE *, fopen, (const char *path, const char *mode), path, mode)
REPORT(int, mkostemp, (char *path, int flags), path, flags)
REPORT(char *, mkdtemp, (char *path), path)
REPORT(int, rename, (const char *from, const char *to), from, to)
REPORT(int, unlink, (const char *path), path)
REPORT(int, rmdir, (const char *path), path)
REPORT(int, chmod, (const char *path, mode_t mode), path, mode)
REPORT(ssize_t, pwrite, (int file, const void *bytes, size_t size, off_t at), file, bytes, size, at)
/* NOLINTEND(readability-inconsistent-declaration-parameter-name,bugprone-macro-parentheses) */

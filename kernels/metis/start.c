#include "start.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { workers_socket = 3 };

static char library[PATH_MAX];

// At once, since the loader may know a relative path, and the program may change its folder.
__attribute__((constructor)) static void find_library(void) {
  Dl_info info;
  if (!dladdr(library, &info) || !realpath(info.dli_fname, library)) library[0] = 0;
}

const char* library_path(void) { return library; }

int out_of_the_way(int descriptor) {
  if (descriptor < 0 || descriptor > workers_socket) return descriptor;
  const int moved = fcntl(descriptor, F_DUPFD_CLOEXEC, workers_socket + 1);
  close(descriptor);
  return moved;
}

static bool go_up(char* path) {
  char* const slash = strrchr(path, '/');
  if (slash) *slash = 0;
  return slash;
}

// An installer puts the command in a `bin` above the package, with its own Python in line 1.
static bool find_command(const char* packages, char* command, size_t size) {
  char folder[PATH_MAX];
  strcpy(folder, packages);
  do {
    const int length = snprintf(command, size, "%s/bin/gpupart", folder);
    if (length < (int)size && access(command, X_OK) == 0) return true;
  } while (go_up(folder));
  return false;
}

static bool is_setting_of(const char* setting, const char* name) {
  return strncmp(setting, name, strlen(name)) == 0 && setting[strlen(name)] == '=';
}

// Its folders that hold NVIDIA's driver, which some containers find in no other way.
static char* with_drivers_only(const char* folders) {
  char *const kept = calloc(strlen(folders) + 1, 1), file[PATH_MAX];
  for (size_t length; kept && *folders; folders += length + (folders[length] == ':')) {
    length = strcspn(folders, ":");
    snprintf(file, sizeof file, "%.*s/libcuda.so.1", (int)length, folders);
    if (access(file, F_OK) == 0) strncat(*kept ? strcat(kept, ":") : kept, folders, length);
  }
  return kept;
}

// The program's own, less what it has set for a Python or a loader of its own. `ours` come first.
static char** environment_with(char* ours[2]) {
  size_t count = 0;
  while (environ && environ[count]) ++count;
  char** const kept = calloc(count + 3, sizeof *kept);
  if (!kept) return NULL;
  char** next = mempcpy(kept, ours, 2 * sizeof *kept);
  for (size_t i = 0; i < count; ++i) {
    const bool is_left_out =
        is_setting_of(environ[i], "LD_PRELOAD") || is_setting_of(environ[i], "LD_LIBRARY_PATH") ||
        is_setting_of(environ[i], "PYTHONHOME") || is_setting_of(environ[i], "PYTHONPATH");
    if (!is_left_out) *next++ = environ[i];
  }
  return kept;
}

// Returns an error number.
static int run(char** arguments, char** environment, int socket, int log, int* status) {
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&files, log, STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&files, log, STDERR_FILENO);
  posix_spawn_file_actions_adddup2(&files, socket, workers_socket);

  // In a session of its own, it gets none of the signals that the program may mean to survive.
  posix_spawnattr_t attributes;
  sigset_t all, none;
  sigfillset(&all);
  sigemptyset(&none);
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigdefault(&attributes, &all);
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSID);

  pid_t child;
  const int error = posix_spawnp(&child, arguments[0], &files, &attributes, arguments, environment);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  // It loads its modules, forks and exits, so a program that waits for all children does not hang.
  while (!error && waitpid(child, status, 0) < 0) {
    if (errno == EINTR) continue;
    *status = lseek(log, 0, SEEK_END) > 0;  // the program ignores SIGCHLD: only a failure prints
    break;
  }
  return error;
}

// With the program's search paths, or without them. Returns an error number.
static int run_with_paths(char** arguments, const char* packages, bool is_isolated, int socket,
                          int log, int* status) {
  const char *modules = getenv("PYTHONPATH"), *libraries = getenv("LD_LIBRARY_PATH");
  modules = modules && !is_isolated ? modules : "";
  libraries = libraries ? libraries : "";
  char *const drivers = with_drivers_only(libraries), *ours[2] = {NULL, NULL}, **environment = NULL;
  if (drivers &&
      asprintf(&ours[0], "PYTHONPATH=%s%s%s", packages, *modules ? ":" : "", modules) > 0 &&
      asprintf(&ours[1], "LD_LIBRARY_PATH=%s", is_isolated ? drivers : libraries) > 0)
    environment = environment_with(ours);
  const int error = environment ? run(arguments, environment, socket, log, status) : ENOMEM;
  free(environment), free(ours[0]), free(ours[1]), free(drivers);
  return error;
}

void start_worker(Call* call, int socket, int log) {
  char packages[PATH_MAX], command[PATH_MAX];
  strcpy(packages, library);
  for (int level = 0; level < 4; ++level) go_up(packages);  // from gpupart/_libmetis/lib/NAME

  char* const python = getenv("GPUPART_PYTHON");
  char* by_python[] = {
      python, "-c",
      "import sys; sys.path[:] = filter(None, sys.path); from gpupart.__main__ import _run; _run()",
      "libmetis-worker", NULL};
  char* by_command[] = {command, "libmetis-worker", NULL};
  char** const arguments = python && python[0] ? by_python : by_command;
  if (arguments == by_command && !find_command(packages, command, sizeof command)) {
    fail(call, METIS_ERROR,
         "found no bin/gpupart above %s: set GPUPART_PYTHON to a Python that has gpupart.",
         library);
    return;
  }

  int status = 0, error = run_with_paths(arguments, packages, true, socket, log, &status);
  // Under environment modules, gpupart's Python may need those paths itself.
  if (!error && status) error = run_with_paths(arguments, packages, false, socket, log, &status);
  if (error) {
    fail(call, error == ENOMEM ? METIS_ERROR_MEMORY : METIS_ERROR,
         "cannot start %s (%s): set GPUPART_PYTHON to a Python that has gpupart.", arguments[0],
         strerror(error));
  }
}

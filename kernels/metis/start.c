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

// The program's own, less what it has set for a Python or a loader of its own.
static char** environment_with(char* python_path) {
  size_t count = 0;
  while (environ && environ[count]) ++count;
  char** const kept = calloc(count + 2, sizeof *kept);
  if (!kept) return NULL;
  char** next = kept;
  *next++ = python_path;
  for (size_t i = 0; i < count; ++i) {
    const bool is_left_out = is_setting_of(environ[i], "LD_PRELOAD") ||
                             is_setting_of(environ[i], "PYTHONHOME") ||
                             is_setting_of(environ[i], "PYTHONPATH");
    if (!is_left_out) *next++ = environ[i];
  }
  return kept;
}

// Returns an error number.
static int run(char** arguments, char** environment, int socket, int log) {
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
  // It forks and exits at once, so that a program which waits for all its children does not hang.
  while (!error && waitpid(child, NULL, 0) < 0 && errno == EINTR) continue;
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

  const char* const theirs = getenv("PYTHONPATH");
  const bool has_theirs = theirs && theirs[0];
  char* python_path;
  if (asprintf(&python_path, "PYTHONPATH=%s%s%s", packages, has_theirs ? ":" : "",
               has_theirs ? theirs : "") < 0)
    python_path = NULL;
  char** const environment = python_path ? environment_with(python_path) : NULL;
  const int error = environment ? run(arguments, environment, socket, log) : ENOMEM;
  free(environment);
  free(python_path);
  if (error) {
    fail(call, error == ENOMEM ? METIS_ERROR_MEMORY : METIS_ERROR,
         "cannot start %s (%s): set GPUPART_PYTHON to a Python that has gpupart.", arguments[0],
         strerror(error));
  }
}

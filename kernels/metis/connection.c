#include "connection.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "arguments.h"
#include "start.h"

enum { alignment = 64, max_files = 2, milliseconds_to_end = 2000 };

// A descriptor, which a program may close and use again for a file of its own.
typedef struct {
  int number;
  struct stat identity;
} Held;

static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
static Held connection = {.number = -1}, printed = {.number = -1};

static void hold(Held* held, int number) {
  held->number = number >= 0 && fstat(number, &held->identity) == 0 ? number : -1;
}

static bool is_held(const Held* held) {
  struct stat now;
  return held->number >= 0 && fstat(held->number, &now) == 0 &&
         now.st_dev == held->identity.st_dev && now.st_ino == held->identity.st_ino;
}

void disconnect(void) {
  if (is_held(&connection)) close(connection.number);
  if (is_held(&printed)) close(printed.number);
  connection.number = printed.number = -1;
}

// The child of a fork gets a worker of its own, if it ever needs one.
static void after_fork(void) {
  pthread_mutex_init(&turn, NULL);
  disconnect();
}

__attribute__((constructor)) static void prepare_for_forks(void) {
  pthread_atfork(NULL, NULL, after_fork);
}

// The worker would end soon after the program anyway. This way it has ended before.
__attribute__((destructor)) static void end_worker(void) {
  if (pthread_mutex_trylock(&turn) != 0) return;
  if (is_held(&connection) && shutdown(connection.number, SHUT_WR) == 0) {
    poll(&(struct pollfd){.fd = connection.number, .events = POLLIN}, 1, milliseconds_to_end);
  }
  disconnect();
  pthread_mutex_unlock(&turn);
}

static void connect_worker(Call* call) {
  disconnect();
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0) {
    fail_by_system(call, "the call");
    return;
  }
  hold(&connection, out_of_the_way(ends[0]));
  hold(&printed, out_of_the_way(memfd_create("gpupart-log", MFD_CLOEXEC)));
  const int theirs = out_of_the_way(ends[1]);
  if (connection.number < 0 || printed.number < 0 || theirs < 0) {
    fail_by_system(call, "the call");
  } else {
    start_worker(call, theirs, printed.number);
  }
  if (theirs >= 0) close(theirs);
  if (call->status != METIS_OK) disconnect();
}

// Its last line, such as that of a traceback, often says why. The next call starts another.
static void fail_by_death(Call* call) {
  char tail[max_message / 2] = {0};
  const off_t most = sizeof tail - 1,
              end = is_held(&printed) ? lseek(printed.number, 0, SEEK_END) : 0;
  ssize_t length = end > 0 ? pread(printed.number, tail, most, end > most ? end - most : 0) : 0;
  while (length > 0 && tail[length - 1] == '\n') tail[--length] = 0;
  const char* const newline = strrchr(tail, '\n');
  fail(call, METIS_ERROR, "the worker process has ended: %s",
       newline   ? newline + 1
       : tail[0] ? tail
                 : "was it killed for lack of memory?");
  disconnect();
}

bool copy(int file, void* data, size_t bytes, off_t offset, bool is_to_file) {
  for (size_t done = 0; done < bytes;) {
    char* const at = (char*)data + done;
    const ssize_t step = is_to_file ? pwrite(file, at, bytes - done, offset + (off_t)done)
                                    : pread(file, at, bytes - done, offset + (off_t)done);
    if (step == 0) errno = EIO;
    if (step <= 0 && errno != EINTR) return false;
    if (step > 0) done += (size_t)step;
  }
  return true;
}

int new_file(Call* call, const char* name) {
  const int file = out_of_the_way(memfd_create(name, MFD_CLOEXEC));
  if (file < 0) fail_by_system(call, "the call");
  return file;
}

void begin_request(Call* call, Request* request) {
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &request->was_cancellable);
  pthread_mutex_lock(&turn);
  if (!is_held(&connection)) connect_worker(call);
  request->file = new_file(call, "gpupart-call");
  request->size = 0;
  snprintf(request->line, max_request, "%s_%s %zu %zu", call->library, call->name, call->id_bytes,
           real_bytes());
}

void end_request(Request* request) {
  if (request->file >= 0) close(request->file);
  pthread_mutex_unlock(&turn);
  pthread_setcancelstate(request->was_cancellable, NULL);
}

size_t add_input(Call* call, Request* request, const char* name, size_t bytes) {
  struct rlimit limit = {RLIM_INFINITY, RLIM_INFINITY};
  getrlimit(RLIMIT_FSIZE, &limit);
  const size_t offset = request->size, length = strlen(request->line);
  request->size += (bytes + alignment - 1) / alignment * alignment;
  if (request->size > limit.rlim_cur) {  // which would raise a signal
    fail(call, METIS_ERROR_MEMORY, "the arrays pass the limit on a file's size: raise ulimit -f.");
  }
  snprintf(request->line + length, max_request - length, " %s:%zu:%zu", name, offset, bytes);
  return offset;
}

static bool converse(const char* line, const int* files, int n_files, Answer* answer) {
  union {
    char bytes[CMSG_SPACE(max_files * sizeof *files)];
    struct cmsghdr header;
  } control = {{0}};
  const size_t bytes = (size_t)n_files * sizeof *files;
  struct msghdr message = {.msg_iov = &(struct iovec){(char*)line, strlen(line)},
                           .msg_iovlen = 1,
                           .msg_control = &control,
                           .msg_controllen = n_files ? CMSG_SPACE(bytes) : 0};
  control.header.cmsg_len = CMSG_LEN(bytes);
  control.header.cmsg_level = SOL_SOCKET;
  control.header.cmsg_type = SCM_RIGHTS;
  if (n_files) memcpy(CMSG_DATA(&control.header), files, bytes);

  ssize_t length;
  do length = sendmsg(connection.number, &message, MSG_NOSIGNAL);
  while (length < 0 && errno == EINTR);
  if (length < 0) return false;
  do length = recv(connection.number, answer, sizeof *answer - 1, 0);
  while (length < 0 && errno == EINTR);
  return length >= (ssize_t)offsetof(Answer, message);
}

void ask(Call* call, const char* line, const int* files, int n_files, Answer* answer) {
  memset(answer, 0, sizeof *answer);
  if (call->status != METIS_OK) return;
  if (!converse(line, files, n_files, answer)) {
    fail_by_death(call);
  } else if (!answer->step) {
    memcpy(call->message, answer->message, sizeof call->message);
    if (answer->printed[0] && call->rank == 0) fputs(answer->printed, stdout);
    call->status = (int)answer->status;
    call->is_answered = true;
  }
}

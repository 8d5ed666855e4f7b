// The connection to this process's worker.
//
// A call's arrays go into a file in memory that has no name. A pair of sockets carries that file
// and a line that describes it, and then the answer. When either end goes, the other sees it.
#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "probe.h"
#include "start.h"

enum { alignment = 64, max_request = 1000, milliseconds_to_end = 2000 };

// The outputs lie one after another from `offset` on.
typedef struct {
  int64_t status, offset, counts[max_outputs];
  char message[max_message];
  char printed[max_printed];  // the report that the option DBGLVL asks for
} Answer;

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

static void disconnect(void) {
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

static void fail_by_system(Call* call, const char* what) {
  const int error = errno;
  const bool is_memory = error == ENOMEM || error == ENOSPC || error == ENOBUFS;
  const int status = is_memory         ? METIS_ERROR_MEMORY
                     : error == EFAULT ? METIS_ERROR_INPUT
                                       : METIS_ERROR;
  fail(call, status, "cannot pass on %s: %s.", what, strerror(error));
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

// By the system's calls and not through a mapping, so that no failure becomes a signal.
static bool copy(int file, void* data, size_t bytes, off_t offset, bool is_to_file) {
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

size_t real_bytes(void) {
  const char* const bits = getenv("GPUPART_METIS_REAL_BITS");
  if (programs_build()->real_bytes) return programs_build()->real_bytes;
  return bits && strcmp(bits, "64") == 0 ? 8 : 4;
}

// The request is the call's name, the bytes of an id and of a real, and NAME:OFFSET:BYTES for each.
static void write_inputs(Call* call, int file, char* request) {
  struct rlimit limit = {RLIM_INFINITY, RLIM_INFINITY};
  getrlimit(RLIMIT_FSIZE, &limit);
  int length =
      snprintf(request, max_request, "%s %zu %zu", call->name, sizeof(idx_t), real_bytes());
  size_t offset = 0;
  for (int i = 0; i < call->n_inputs && call->status == METIS_OK; ++i) {
    const Input* const input = &call->inputs[i];
    if (offset + input->bytes > limit.rlim_cur) {  // which would raise a signal
      fail(call, METIS_ERROR_MEMORY,
           "the arrays pass the limit on a file's size: raise ulimit -f.");
    } else if (!copy(file, (void*)input->data, input->bytes, (off_t)offset, true)) {
      fail_by_system(call, input->name);
    }
    length += snprintf(request + length, (size_t)(max_request - length), " %s:%zu:%zu", input->name,
                       offset, input->bytes);
    offset += (input->bytes + alignment - 1) / alignment * alignment;
  }
}

static bool ask(char* request, int file, Answer* answer) {
  union {
    char bytes[CMSG_SPACE(sizeof file)];
    struct cmsghdr header;
  } control = {{0}};
  struct msghdr message = {.msg_iov = &(struct iovec){request, strlen(request)},
                           .msg_iovlen = 1,
                           .msg_control = &control,
                           .msg_controllen = sizeof control};
  control.header.cmsg_len = CMSG_LEN(sizeof file);
  control.header.cmsg_level = SOL_SOCKET;
  control.header.cmsg_type = SCM_RIGHTS;
  memcpy(CMSG_DATA(&control.header), &file, sizeof file);

  ssize_t length;
  do length = sendmsg(connection.number, &message, MSG_NOSIGNAL);
  while (length < 0 && errno == EINTR);
  if (length < 0) return false;
  do length = recv(connection.number, answer, sizeof *answer - 1, 0);
  while (length < 0 && errno == EINTR);
  return length >= (ssize_t)offsetof(Answer, message);
}

static void read_outputs(Call* call, int file, const Answer* answer) {
  idx_t* arrays[max_outputs] = {NULL};
  for (int i = 0; i < call->n_outputs; ++i) {
    const Output* const output = &call->outputs[i];
    if (!output->allocated) {
      arrays[i] = output->data;
      if (answer->counts[i] != output->count)
        fail(call, METIS_ERROR, "the worker's answer does not fit: is it of another gpupart?");
    } else if (!(arrays[i] = malloc(sizeof(idx_t) * ((size_t)answer->counts[i] + 1)))) {
      fail(call, METIS_ERROR_MEMORY, "there is no memory for the graph.");
    }
  }
  off_t offset = answer->offset;
  for (int i = 0; i < call->n_outputs && call->status == METIS_OK; ++i) {
    const size_t bytes = sizeof(idx_t) * (size_t)answer->counts[i];
    if (!copy(file, arrays[i], bytes, offset, false)) fail_by_system(call, "the result");
    offset += (off_t)bytes;
  }
  for (int i = 0; i < call->n_outputs; ++i) {
    if (!call->outputs[i].allocated) continue;
    if (call->status == METIS_OK) {
      *call->outputs[i].allocated = arrays[i];
    } else {
      free(arrays[i]);
    }
  }
}

static void exchange_through(Call* call, int file) {
  char request[max_request];
  write_inputs(call, file, request);
  if (call->status != METIS_OK) return;
  Answer answer = {0};
  if (!ask(request, file, &answer)) {
    fail_by_death(call);
    return;
  }
  memcpy(call->message, answer.message, sizeof call->message);
  if (answer.printed[0]) fputs(answer.printed, stdout);
  call->status = (int)answer.status;
  if (call->status == METIS_OK) read_outputs(call, file, &answer);
}

void exchange(Call* call) {
  int was_cancellable;
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &was_cancellable);
  pthread_mutex_lock(&turn);
  if (!is_held(&connection)) connect_worker(call);
  const int file = out_of_the_way(memfd_create("gpupart-call", MFD_CLOEXEC));
  if (file < 0) fail_by_system(call, "the call");
  if (call->status == METIS_OK) exchange_through(call, file);
  if (file >= 0) close(file);
  pthread_mutex_unlock(&turn);
  pthread_setcancelstate(was_cancellable, NULL);
}

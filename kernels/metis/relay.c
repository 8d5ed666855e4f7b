#include "relay.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum { sum_step = 1, scan_step, transpose_step, gather_step, swap_step };

// The file holds the step's counts, then what goes out, and then room for what comes in.
typedef struct {
  int64_t step, file_bytes, n_counts, outgoing_bytes;
} Step;

typedef struct {
  int file;
  char* memory;
  size_t bytes;
  void* scratch;  // for a step's requests or offsets
} Mail;

static void prepare(Call* call, Mail* mail, Step step, int n_nodes) {
  if ((size_t)step.file_bytes > mail->bytes) {
    if (mail->memory) munmap(mail->memory, mail->bytes);
    mail->bytes = (size_t)step.file_bytes;
    mail->memory = mmap(NULL, mail->bytes, PROT_READ | PROT_WRITE, MAP_SHARED, mail->file, 0);
    if (mail->memory == MAP_FAILED) mail->memory = NULL;
  }
  free(mail->scratch);
  mail->scratch = calloc(2 * (size_t)n_nodes + mail->bytes / max_message_bytes, sizeof(Handle));
  if (!mail->memory || !mail->scratch) fail(call, METIS_ERROR_MEMORY, "no memory for messages.");
}

// The counts are the bytes for each node, and then those from each.
static void swap(Group leaders, const int64_t* counts, char* data, Handle* requests) {
  int n_requests = 0;
  for (int i = 0; i < 2 * leaders.size; data += counts[i++]) {
    for (int64_t done = 0; done < counts[i]; done += max_message_bytes) {
      const int64_t left = counts[i] - done;
      const int bytes = left < max_message_bytes ? (int)left : max_message_bytes;
      Handle* const request = &requests[n_requests++];
      if (i < leaders.size) {
        mpi.Isend(data + done, bytes, mpi.byte, i, 0, leaders.comm, request);
      } else {
        mpi.Irecv(data + done, bytes, mpi.byte, i - leaders.size, 0, leaders.comm, request);
      }
    }
  }
  for (int i = 0; i < n_requests; ++i) mpi.Wait(&requests[i], mpi.no_status);
}

static void carry_out(Group leaders, Step step, const Mail* mail) {
  const int64_t* const counts = (const int64_t*)mail->memory;
  char *const out = mail->memory + 8 * step.n_counts, *const in = out + step.outgoing_bytes;
  const int words = (int)(step.outgoing_bytes / 8);
  if (step.step == sum_step) {
    mpi.Allreduce(out, in, words, mpi.int64, mpi.sum, leaders.comm);
  } else if (step.step == scan_step) {
    mpi.Scan(out, in, words, mpi.int64, mpi.sum, leaders.comm);
  } else if (step.step == transpose_step) {
    mpi.Alltoall(out, 1, mpi.int64, in, 1, mpi.int64, leaders.comm);
  } else if (step.step == gather_step) {  // the counts are each node's words
    int *const sizes = mail->scratch, *const offsets = sizes + leaders.size;
    for (int i = 0, end = 0; i < leaders.size; end += sizes[i++]) {
      sizes[i] = (int)counts[i];
      offsets[i] = end;
    }
    mpi.Allgatherv(out, words, mpi.int64, in, sizes, offsets, mpi.int64, leaders.comm);
  } else {
    swap(leaders, counts, out, mail->scratch);
  }
}

void ask_and_relay(Call* call, Group leaders, const Request* request, Answer* answer) {
  Mail mail = {.file = new_file(call, "gpupart-mail")};
  ask(call, request->line, (int[]){request->file, mail.file}, 2, answer);
  while (leaders.size > 1) {
    const Step step = {answer->step, answer->offset, answer->counts[0], answer->counts[1]};
    if (step.step) prepare(call, &mail, step, leaders.size);
    // No node starts a step that another will not join.
    const int64_t own = call->status == METIS_OK ? step.step : 0;
    int64_t largest[2];
    find_largest(leaders, (int64_t[]){own, -own}, largest, 2);
    if (!own || largest[0] != -largest[1]) break;
    carry_out(leaders, step, &mail);
    ask(call, "done", NULL, 0, answer);
  }
  if (answer->step) disconnect();
  if (mail.memory) munmap(mail.memory, mail.bytes);
  if (mail.file >= 0) close(mail.file);
  free(mail.scratch);
}

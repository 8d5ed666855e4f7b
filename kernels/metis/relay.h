// A worker has no MPI. The first rank of its node carries out each step of communication for it,
// in a file that both map. The other end is gpupart/_libmetis/relay.py.
#pragma once

#include "connection.h"
#include "programs_mpi.h"

// As `ask`, with all the steps that come before the final answer. If another node fails on the
// way, this one's worker is ended, and its call is left without an answer or an error.
void ask_and_relay(Call* call, Group leaders, const Request* request, Answer* answer);

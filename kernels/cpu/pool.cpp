#include "pool.hpp"

#include <algorithm>
#include <system_error>
#include <utility>

#include "short_memory.hpp"

namespace gpupart {

namespace {
// Python issues the next launch within this time, and waking a sleeping thread costs far more.
constexpr std::chrono::microseconds spin_time{500};
constexpr std::chrono::milliseconds poll_interval{100};
constexpr size_t thread_reserve = size_t(1) << 22;  // far more than a thread needs to get ready
}  // namespace

Pool::Pool(int threads, bool (*interrupt_pending)())
    : threads_(threads), interrupt_pending_(interrupt_pending) {
  prepare_for_exceptions();
}

void Pool::run(i64 n_tasks, const Task& task) {
  const auto start = Clock::now();
  if (threads_ > 1 && n_tasks > 1) {
    share_out(n_tasks, task);
  } else {
    for (i64 i = 0; i < n_tasks; ++i) {
      poll();
      task(i, 0);
    }
  }
  if (n_tasks > 1) shared_time_ += Clock::now() - start;
}

void Pool::share_out(i64 n_tasks, const Task& task) {
  hire(int(std::min<i64>(threads_, n_tasks)) - 1);
  {
    std::lock_guard lock(mutex_);
    task_ = &task;
    n_tasks_ = n_tasks;
    next_task_ = 0;
    ++epoch_;
  }
  wake_.notify_all();
  take_tasks(task, 0);
  {
    // A worker that has not started by now is not waited for.
    std::lock_guard lock(mutex_);
    task_ = nullptr;
  }
  while (busy_ > 0) {
    std::this_thread::yield();
    try {
      if (!failed_) poll();
    } catch (const Interrupted&) {
      note_failure();
    }
  }
  if (failed_.exchange(false)) std::rethrow_exception(std::exchange(failure_, nullptr));
}

void Pool::poll(int worker) {
  if (failed_) throw Interrupted{};
  if (worker != 0 || Clock::now() - last_poll_ < poll_interval) return;
  last_poll_ = Clock::now();
  if (interrupt_pending_()) throw Interrupted{};
}

void Pool::close() {
  {
    std::lock_guard lock(mutex_);
    closing_ = true;
    ++epoch_;
  }
  wake_.notify_all();
  for (std::thread& worker : workers_) worker.join();
  workers_.clear();
  prepared_ = 0;
  closing_ = false;
}

void Pool::hire(int workers) {
  if (int(workers_.size()) >= workers) return;
  const bool is_careful = has_memory_limit();
  try {
    while (int(workers_.size()) < workers) {
      {
        // The new thread waits for the lock, and so finds the memory that the reserve gives back.
        std::lock_guard lock(mutex_);
        const Reserve reserve(is_careful ? thread_reserve : 0);
        workers_.emplace_back(&Pool::serve, this, int(workers_.size()) + 1, epoch_.load());
      }
      while (is_careful && prepared_ < int(workers_.size())) std::this_thread::yield();
    }
  } catch (const std::system_error&) {
    // The system allows no more threads. The result does not depend on their number.
  } catch (const std::bad_alloc&) {
  }
}

void Pool::serve(int worker, u64 seen) {
  {
    std::lock_guard lock(mutex_);
  }
  prepare_for_exceptions();
  ++prepared_;
  for (;;) {
    const auto bedtime = Clock::now() + spin_time;
    while (epoch_ == seen && Clock::now() < bedtime) std::this_thread::yield();
    std::unique_lock lock(mutex_);
    wake_.wait(lock, [&] { return epoch_ != seen; });
    seen = epoch_;
    if (closing_) return;
    if (!task_) continue;
    const Task& task = *task_;
    ++busy_;
    lock.unlock();
    take_tasks(task, worker);
    --busy_;
  }
}

void Pool::take_tasks(const Task& task, int worker) {
  try {
    for (i64 i = next_task_++; i < n_tasks_; i = next_task_++) {
      poll(worker);
      task(i, worker);
    }
  } catch (...) {
    note_failure();
  }
}

// The first failure is the cause; later ones are the other workers giving up.
void Pool::note_failure() {
  std::lock_guard lock(mutex_);
  if (!failure_) failure_ = std::current_exception();
  failed_ = true;
}

}  // namespace gpupart

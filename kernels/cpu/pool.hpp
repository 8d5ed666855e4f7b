// The threads of one call. No pool outlives its call, so fork and concurrent callers need no care.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "../portability.hpp"

namespace gpupart {

struct Interrupted {};

class Pool {
 public:
  using Task = std::function<void(i64 task, int worker)>;

  // `interrupt_pending` is only ever asked on the thread that calls run().
  Pool(int threads, bool (*interrupt_pending)());
  ~Pool() { close(); }

  int threads() const { return threads_; }

  // Run tasks 0 to n_tasks - 1, in any order; the caller is worker 0. Rethrows a task's exception.
  void run(i64 n_tasks, const Task& task);

  // Long loops call this now and then. Throws Interrupted after Ctrl-C.
  void poll(int worker = 0);

  // Refiners stop at their next valid state once the time is up.
  void limit_time(f64 seconds) { time_limit_ = seconds, started_ = Clock::now(); }
  bool overdue() const {
    return time_limit_ >= 0 &&
           std::chrono::duration<f64>(Clock::now() - started_).count() >= time_limit_;
  }

  // The time so far in runs of more than one task. The rest of a call is its serial share.
  f64 shared_seconds() const { return std::chrono::duration<f64>(shared_time_).count(); }

  // Join the workers. A later run() starts new ones.
  void close();

 private:
  using Clock = std::chrono::steady_clock;

  void share_out(i64 n_tasks, const Task& task);
  void hire(int workers);
  void serve(int worker, u64 seen);
  void take_tasks(const Task& task, int worker);
  void note_failure();

  int threads_;
  bool (*interrupt_pending_)();
  Clock::time_point last_poll_ = Clock::now(), started_;
  Clock::duration shared_time_{};
  f64 time_limit_ = -1;
  std::vector<std::thread> workers_;
  std::mutex mutex_;
  std::condition_variable wake_;
  const Task* task_ = nullptr;
  i64 n_tasks_ = 0;
  bool closing_ = false;
  std::exception_ptr failure_;
  std::atomic<u64> epoch_{0};
  std::atomic<i64> next_task_{0};
  std::atomic<int> busy_{0}, prepared_{0};
  std::atomic<bool> failed_{false};
};

}  // namespace gpupart

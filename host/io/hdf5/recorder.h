// Writes a recording and its XDMF index, on a thread of its own. docs/formats.md has the layout.
#pragma once

#include <condition_variable>
#include <deque>
#include <thread>

#include "core/front_end.h"
#include "io/hdf5/file.h"

namespace drove {

class Recorder {
 public:
  // Under MPI every rank constructs a Recorder, but only rank 0's writes the file.
  Recorder(const World& world, const std::filesystem::path& path);
  ~Recorder();

  // Queues a copy of the agents. Blocks only while more than a frame is waiting to be written.
  void add_frame(const World& world);
  // Waits until the queue is written. This and `add_frame` rethrow any error from the writer thread.
  void finish();

 private:
  class Writer;
  struct Job {
    std::optional<Rows> rows;  // If empty, the job marks the end of the frame at `step`.
    u32 step = 0;
  };

  void push(Job job);
  void work();

  std::unique_ptr<Writer> writer_;
  size_t most_jobs_ = 0;  // The queue length at which `push` blocks.
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Job> jobs_;
  bool closing_ = false;
  std::exception_ptr failure_;
  std::thread thread_;
};

std::filesystem::path xdmf_path(const std::filesystem::path& recording);

}  // namespace drove

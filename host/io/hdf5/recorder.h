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
  // With a cluster every rank has one, and rank 0's writes.
  Recorder(const World& world, const std::filesystem::path& path);
  ~Recorder();

  // Copies the agents and returns. It waits only while more than a frame is still to be written.
  void add_frame(const World& world);
  // Waits for the writing. Both throw what went wrong in it.
  void finish();

 private:
  class Writer;
  struct Job {
    std::optional<Rows> rows;  // Or else the end of the frame at `step`.
    u32 step = 0;
  };

  void push(Job job);
  void work();

  std::unique_ptr<Writer> writer_;
  size_t most_jobs_ = 0;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Job> jobs_;
  bool closing_ = false;
  std::exception_ptr failure_;
  std::thread thread_;
};

std::filesystem::path xdmf_path(const std::filesystem::path& recording);

}  // namespace drove

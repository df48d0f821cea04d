// Where the viewer's per-agent work runs: on the world's GPU, or on the CPU's threads.
#pragma once

#include "core/buffers.h"
#include "core/devices.h"
#include "viewer/compute/cpu_jobs.h"
#include "viewer/compute/cuda_link.h"

namespace drove::viewer {

// Use a Workshop from one thread at a time.
class Workshop {
 public:
  // `options` must have every "auto" resolved.
  explicit Workshop(Options options) : threads_(options.threads) {
    options.stream = nullptr;  // Its own, so that a picture does not wait for the steps that are queued.
    device_ = make_device(options);
    if (!device_->is_host()) cuda_ = make_cuda_link(options.device);
  }

  Device& device() const { return *device_; }
  // Null on the CPU.
  CudaLink* cuda() const { return cuda_.get(); }

  // Returns when the pass is done.
  template <class Job>
  void run(const Job& job, typename Job::Pass pass) const {
    if (cuda_) {
      device_->wait();
      return cuda_->run(job, pass);
    }
    run_on_cpu(job, pass, threads_);
  }

  // The buffer's contents are lost if it has to grow.
  template <class T>
  T* reserve(Buffer<T>& buffer, size_t count) const {
    if (buffer.size() < count) {
      buffer = {};
      buffer = {*device_, count};
    }
    return buffer.data();
  }

 private:
  int threads_;
  std::unique_ptr<Device> device_;
  std::unique_ptr<CudaLink> cuda_;
};

}  // namespace drove::viewer

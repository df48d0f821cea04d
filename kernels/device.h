// What a back end provides: memory, and the running of stages. host/core/engine/engine.cpp puts them in order.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>

#include "kernels/device_error.h"
#include "kernels/row_copy.h"
#include "kernels/stages/all.h"
#include "kernels/step/steer_kernel.h"

namespace drove::kernels {

// Work is queued in order. Running out of memory throws std::bad_alloc, and other failures DeviceError.
class Device {
 public:
  virtual ~Device() = default;

  virtual bool is_host() const = 0;
  virtual std::string name() const = 0;
  // Of a GPU, such as 89 for sm_89. Zero on the CPU.
  virtual int architecture() const = 0;
  // The instructions that the CPU uses.
  virtual Simd simd() const = 0;
  virtual size_t available_bytes() const = 0;
  // How much more of that a GPU's driver will reserve, when a kernel with a stack of this size is launched.
  virtual size_t bytes_for_stacks(size_t stack_bytes) const = 0;

  // Zeroed memory, which may outlive the device.
  virtual std::shared_ptr<void> allocate(size_t bytes) = 0;
  virtual void fill(void* target, u8 byte, size_t bytes) = 0;
  void clear(void* target, size_t bytes) { fill(target, 0, bytes); }
  virtual void copy(void* target, const void* source, size_t bytes) = 0;
  // These two block until the copy is done.
  virtual void upload(void* target, const void* source, size_t bytes) = 0;
  virtual void download(void* target, const void* source, size_t bytes) = 0;
  virtual void wait() = 0;
  // Whether kernels can use this address. The CPU takes that on trust.
  virtual bool reaches(const void* address) const = 0;
  // Makes later work here wait for what is now queued on a cudaStream_t, or the other way round. Neither blocks,
  // and both ignore a null stream.
  virtual void follow(void* stream) = 0;
  virtual void lead(void* stream) = 0;

  // Allocates the scratch memory of a `scan` of this many values, so that a step allocates nothing.
  virtual void prepare_scan(u32 count) = 0;
  // An exclusive prefix sum.
  virtual void scan(const u32* values, u32* offsets, u32 count) = 0;

  // Both arrays of `order` get `most` entries, with kNone after those of the agents.
  virtual void order_by_id(const Step& step, const IdOrder& order, u32 most) = 0;
  virtual void gather(const RowCopy& rows) = 0;

  // Agents may leave between steps without the host knowing. So `most` is only an upper bound, which sizes the launch,
  // and the kernels read the true number from `step.status`.
  virtual void run(const Step& step, const Stage& stage, u32 most) = 0;
  virtual void steer(const Step& step, const SteerKernel& kernel, u32 most) = 0;
  virtual void sort(const Step& step, u32 most, u32 steps_taken) = 0;

  // Queues `work` several times. The device may record it once and replay it until `forget_work`.
  virtual void repeat(u32 times, const std::function<void()>& work) = 0;
  // Records it at once, so that a timing can leave that out. Its kernels should have run before.
  virtual void record(const std::function<void()>& work) = 0;
  virtual void forget_work() = 0;
  // Runs `work` to its end, and returns the seconds that the device spent on it.
  virtual double time(const std::function<void()>& work) = 0;

  // One for each entry of kBuiltInKernels.
  virtual std::span<const SteerKernel> kernels() const = 0;
};

bool cpu_supports(Simd simd);
int default_cpu_threads();
// The CPU must support `simd`.
std::unique_ptr<Device> make_cpu_device(Simd simd, int threads);

struct CudaDevices {
  int count = 0;
  std::string problem;  // Why there is none.
};

CudaDevices find_cuda_devices();
// Without a stream, it makes its own.
std::unique_ptr<Device> make_cuda_device(int ordinal, void* stream);
// Makes later work on the cudaStream_t `then` wait for the work that is now queued on `first`.
void order_cuda_streams(int ordinal, void* first, void* then);

}  // namespace drove::kernels

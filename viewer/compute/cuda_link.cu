#include "viewer/compute/cuda_link.h"

#include <cstring>

#include "kernels/cuda/runtime.h"

// cuda_gl_interop.h would pull in the system's OpenGL header, for this one function.
extern "C" cudaError_t cudaGraphicsGLRegisterBuffer(cudaGraphicsResource** resource, unsigned buffer, unsigned flags);

namespace drove::viewer {
namespace {

using kernels::check;
using kernels::CurrentDevice;

constexpr u32 kBlockSize = 256;

template <class Job>
__global__ void job_kernel(const __grid_constant__ Job job, typename Job::Pass pass) {
  const u32 index = blockIdx.x * kBlockSize + threadIdx.x;
  if (index < job.size(pass)) job.run(pass, index);
}

class RegisteredBuffer final : public SharedBuffer {
 public:
  RegisteredBuffer(int device, cudaGraphicsResource* resource) : device_(device), resource_(resource) {}
  ~RegisteredBuffer() override {
    const CurrentDevice current(device_);
    if (mapped_) cudaGraphicsUnmapResources(1, &resource_);
    cudaGraphicsUnregisterResource(resource_);
  }

  void* map() override {
    const CurrentDevice current(device_);
    check(cudaGraphicsMapResources(1, &resource_), "map an OpenGL buffer");
    mapped_ = true;
    void* pointer = nullptr;
    size_t bytes = 0;
    check(cudaGraphicsResourceGetMappedPointer(&pointer, &bytes, resource_), "map an OpenGL buffer");
    return pointer;
  }

  void unmap() override {
    const CurrentDevice current(device_);
    mapped_ = false;
    check(cudaGraphicsUnmapResources(1, &resource_), "give a buffer back to OpenGL");
  }

 private:
  int device_;
  cudaGraphicsResource* resource_;
  bool mapped_ = false;
};

// Uses the default stream. The world's stream does not synchronize with it, so each call waits for its own work.
class Link final : public CudaLink {
 public:
  explicit Link(int device) : device_(device) {}
  ~Link() override {
    const CurrentDevice current(device_);
    pinned_.reset();
  }

  std::unique_ptr<SharedBuffer> share(unsigned gl_buffer, std::string& problem) override {
    const CurrentDevice current(device_);
    cudaGraphicsResource* resource = nullptr;
    const cudaError_t result =
        cudaGraphicsGLRegisterBuffer(&resource, gl_buffer, cudaGraphicsRegisterFlagsWriteDiscard);
    if (result == cudaSuccess) return std::make_unique<RegisteredBuffer>(device_, resource);
    cudaGetLastError();
    problem = cudaGetErrorString(result);
    return nullptr;
  }

  void run(const PaintJob& job, PaintJob::Pass pass) override { run_job(job, pass); }
  void run(const SplatJob& job, SplatJob::Pass pass) override { run_job(job, pass); }

  void copy_through_pinned(void* target, const void* on_device, size_t bytes) override {
    if (bytes == 0) return;
    const CurrentDevice current(device_);
    if (bytes > pinned_bytes_) {
      void* memory = nullptr;
      check(cudaMallocHost(&memory, bytes), "allocate pinned memory");
      pinned_.reset(memory);
      pinned_bytes_ = bytes;
    }
    check(cudaMemcpy(pinned_.get(), on_device, bytes, cudaMemcpyDeviceToHost), "copy a picture");
    std::memcpy(target, pinned_.get(), bytes);
  }

 private:
  template <class Job>
  void run_job(const Job& job, typename Job::Pass pass) const {
    const CurrentDevice current(device_);
    check(kernels::launch(job_kernel<Job>, job.size(pass) / kBlockSize + 1, kBlockSize, nullptr, job, pass),
          "launch the painting");
    check(cudaStreamSynchronize(nullptr), "paint the agents");
  }

  int device_;
  kernels::Owned<void*> pinned_{nullptr, cudaFreeHost};
  size_t pinned_bytes_ = 0;
};

}  // namespace

std::unique_ptr<CudaLink> make_cuda_link(int device) { return std::make_unique<Link>(device); }

}  // namespace drove::viewer

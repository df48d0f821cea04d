// The CUDA back end. The state stays on the GPU, all work goes to one stream, and a step is replayed as a CUDA graph.
#include <utility>

#include "kernels/cuda/launch.h"
#include "kernels/cuda/runtime.h"

namespace drove::kernels {
namespace {

class CudaDevice final : public Device {
 public:
  CudaDevice(int ordinal, cudaStream_t stream) : ordinal_(ordinal), stream_(stream) {
    const CurrentDevice current(ordinal_);
    check(probe_kernels(), "load drove's kernels (they need compute capability 7.5 and a current driver)");
    cudaStream_t own = nullptr;
    check(cudaStreamCreateWithFlags(&own, cudaStreamNonBlocking), "create a stream");
    own_stream_.reset(own);
    if (stream_ == nullptr) stream_ = own;
  }

  bool is_host() const override { return false; }

  std::string name() const override {
    cudaDeviceProp properties;
    check(cudaGetDeviceProperties(&properties, ordinal_), "describe the device");
    return properties.name;
  }

  size_t available_bytes() const override {
    const CurrentDevice current(ordinal_);
    size_t free = 0;
    size_t total = 0;
    check(cudaMemGetInfo(&free, &total), "measure the free memory");
    return free;
  }

  std::shared_ptr<void> allocate(size_t bytes) override {
    const CurrentDevice current(ordinal_);
    void* memory = nullptr;
    check(cudaMalloc(&memory, std::max<size_t>(bytes, 1)), "allocate");
    std::shared_ptr<void> owner(memory, cudaFree);
    clear(memory, bytes);
    return owner;
  }

  void clear(void* target, size_t bytes) override {
    const CurrentDevice current(ordinal_);
    check(cudaMemsetAsync(target, 0, bytes, stream_), "clear memory");
  }
  void upload(void* target, const void* source, size_t bytes) override {
    copy(target, source, bytes, cudaMemcpyHostToDevice);
  }
  void download(void* target, const void* source, size_t bytes) override {
    copy(target, source, bytes, cudaMemcpyDeviceToHost);
  }
  void wait() override { check(cudaStreamSynchronize(stream_), "finish its work"); }

  void prepare_scan(u32 count) override {
    const CurrentDevice current(ordinal_);
    size_t bytes = 0;
    check(launch_scan(nullptr, bytes, nullptr, nullptr, count, stream_), "size a scan");
    if (bytes <= scan_bytes_) return;
    scan_scratch_ = allocate(bytes);
    scan_bytes_ = bytes;
    forget_work();
  }

  void scan(const u32* values, u32* offsets, u32 count) override {
    const CurrentDevice current(ordinal_);
    check(launch_scan(scan_scratch_.get(), scan_bytes_, values, offsets, count, stream_), "scan");
  }

  void run(const Step& step, const Stage& stage, u32 most) override {
    const CurrentDevice current(ordinal_);
    check(launch_stage(step, stage, most, stream_), "launch a stage");
  }

  void steer(const Step& step, const SteerKernel& kernel, u32 most) override {
    const CurrentDevice current(ordinal_);
    check(static_cast<cudaError_t>(kernel.cuda(step, most, stream_)), "launch the fused kernel");
  }

  void sort(const Step& step, u32* scratch, u32 most, u32 steps_taken) override {
    const CurrentDevice current(ordinal_);
    scan(step.counts, step.grid.starts, step.grid.slots + 1);
    check(launch_place(step, scratch, most, stream_), "place the agents");
    check(launch_order(step, scratch, most, steps_taken, stream_), "order the agents");
  }

  void repeat(u32 times, const std::function<void()>& work) override {
    const CurrentDevice current(ordinal_);
    if (!graph_) record(work);
    for (u32 k = 0; k < times; ++k) check(cudaGraphLaunch(graph_.get(), stream_), "launch a step");
  }
  void forget_work() override { graph_.reset(); }

  double time(const std::function<void()>& work) override {
    const CurrentDevice current(ordinal_);
    const Owned<cudaEvent_t> start = mark();
    work();
    const Owned<cudaEvent_t> end = mark();
    check(cudaEventSynchronize(end.get()), "finish its work");
    float milliseconds = 0;
    check(cudaEventElapsedTime(&milliseconds, start.get(), end.get()), "read a timer");
    return milliseconds / 1e3;
  }

  std::span<const SteerKernel> kernels() const override { return cuda_kernels(); }

 private:
  void copy(void* target, const void* source, size_t bytes, cudaMemcpyKind kind) {
    if (bytes == 0) return;
    const CurrentDevice current(ordinal_);
    check(cudaMemcpyAsync(target, source, bytes, kind, stream_), "copy memory");
    wait();
  }

  Owned<cudaEvent_t> mark() {
    cudaEvent_t event = nullptr;
    check(cudaEventCreate(&event), "create a timer");
    Owned<cudaEvent_t> owner(event, cudaEventDestroy);
    check(cudaEventRecord(event, stream_), "start a timer");
    return owner;
  }

  // Records on its own stream, because the caller's may be one that cannot be captured.
  void record(const std::function<void()>& work) {
    check(cudaStreamBeginCapture(own_stream_.get(), cudaStreamCaptureModeThreadLocal), "record a step");
    cudaStream_t callers = std::exchange(stream_, own_stream_.get());
    std::exception_ptr failure;
    try {
      work();
    } catch (...) {
      failure = std::current_exception();
    }
    stream_ = callers;
    cudaGraph_t graph = nullptr;
    const cudaError_t result = cudaStreamEndCapture(own_stream_.get(), &graph);
    const Owned<cudaGraph_t> owner(graph, cudaGraphDestroy);
    if (failure) std::rethrow_exception(failure);
    check(result, "record a step");
    cudaGraphExec_t executable = nullptr;
    check(cudaGraphInstantiateWithFlags(&executable, graph, 0), "prepare a step");
    graph_.reset(executable);
  }

  int ordinal_;
  cudaStream_t stream_;
  Owned<cudaStream_t> own_stream_{nullptr, cudaStreamDestroy};
  Owned<cudaGraphExec_t> graph_{nullptr, cudaGraphExecDestroy};
  std::shared_ptr<void> scan_scratch_;
  size_t scan_bytes_ = 0;
};

}  // namespace

CudaDevices find_cuda_devices() {
  int count = 0;
  const cudaError_t result = cudaGetDeviceCount(&count);
  if (result == cudaSuccess && count > 0) return {count, ""};
  cudaGetLastError();
  if (result == cudaErrorInsufficientDriver) return {0, "no NVIDIA driver is installed, or it is too old"};
  return {0, cudaGetErrorString(result == cudaSuccess ? cudaErrorNoDevice : result)};
}

std::unique_ptr<Device> make_cuda_device(int ordinal, void* stream) {
  return std::make_unique<CudaDevice>(ordinal, static_cast<cudaStream_t>(stream));
}

}  // namespace drove::kernels

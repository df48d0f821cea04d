// The CUDA back end. The state stays on the GPU, all work goes to one stream, and a step is replayed as a CUDA graph.
#include <algorithm>
#include <utility>

#include "kernels/cuda/algorithms.h"
#include "kernels/cuda/launch.h"
#include "kernels/cuda/runtime.h"
#include "kernels/device.h"

namespace drove::kernels {
namespace {

// "The NVIDIA driver supports CUDA 12.2, and drove was built with CUDA 13.0", with the remedy.
std::string versions_and_remedy() {
  int driver = 0;
  cudaDriverGetVersion(&driver);
  if (driver == 0) return "no NVIDIA driver is installed";
  const auto dotted = [](int version) {
    return std::to_string(version / 1000) + "." + std::to_string(version % 1000 / 10);
  };
  return "the NVIDIA driver supports CUDA " + dotted(driver) + ", and drove was built with CUDA " +
         dotted(CUDART_VERSION) + "; update the driver, or build drove on this machine with a toolkit that it supports";
}

void check_kernels_load() {
  const cudaError_t result = probe_kernels();
  if (result == cudaErrorUnsupportedPtxVersion) {
    cudaGetLastError();
    throw DeviceError("drove has no machine code for this GPU, and the driver cannot compile its PTX: " +
                      versions_and_remedy());
  }
  check(result, "load drove's kernels (they need compute capability 7.5 and a current driver)");
}

Owned<cudaEvent_t> record_event(cudaStream_t stream) {
  cudaEvent_t event = nullptr;
  check(cudaEventCreate(&event), "create an event");
  Owned<cudaEvent_t> owner(event, cudaEventDestroy);
  check(cudaEventRecord(event, stream), "record an event");
  return owner;
}

class CudaDevice final : public Device {
 public:
  CudaDevice(int ordinal, cudaStream_t stream) : ordinal_(ordinal), stream_(stream) {
    const CurrentDevice current(ordinal_);
    int current_ordinal = -1;
    check(cudaGetDevice(&current_ordinal), "find the current device");
    if (current_ordinal != ordinal_) check(cudaSetDevice(ordinal_), "use the device");  // Says why it is not current.
    check_kernels_load();
    cudaStream_t own = nullptr;
    check(cudaStreamCreateWithFlags(&own, cudaStreamNonBlocking), "create a stream");
    own_stream_.reset(own);
    if (stream_ == nullptr) stream_ = own;
  }

  ~CudaDevice() override {
    const CurrentDevice current(ordinal_);
    graph_.reset();
    own_stream_.reset();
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

  int architecture() const override {
    int major = 0;
    int minor = 0;
    check(cudaDeviceGetAttribute(&major, cudaDevAttrComputeCapabilityMajor, ordinal_), "describe the device");
    check(cudaDeviceGetAttribute(&minor, cudaDevAttrComputeCapabilityMinor, ordinal_), "describe the device");
    return 10 * major + minor;
  }
  Simd simd() const override { return Simd::kScalar; }

  // The driver keeps a stack for every thread that the GPU can hold, and raises their size as kernels need.
  size_t bytes_for_stacks(size_t stack_bytes) const override {
    const CurrentDevice current(ordinal_);
    size_t reserved = 0;
    check(cudaDeviceGetLimit(&reserved, cudaLimitStackSize), "describe the device");
    int processors = 0;
    int threads = 0;
    check(cudaDeviceGetAttribute(&processors, cudaDevAttrMultiProcessorCount, ordinal_), "describe the device");
    check(cudaDeviceGetAttribute(&threads, cudaDevAttrMaxThreadsPerMultiProcessor, ordinal_), "describe the device");
    return (stack_bytes - std::min(reserved, stack_bytes)) * processors * threads;
  }

  std::shared_ptr<void> allocate(size_t bytes) override {
    const CurrentDevice current(ordinal_);
    void* memory = nullptr;
    check(cudaMalloc(&memory, std::max<size_t>(bytes, 1)), "allocate");
    std::shared_ptr<void> owner(memory, [ordinal = ordinal_](void* freed) {
      const CurrentDevice owning(ordinal);
      cudaFree(freed);
    });
    clear(memory, bytes);
    return owner;
  }

  void fill(void* target, u8 byte, size_t bytes) override {
    const CurrentDevice current(ordinal_);
    if (bytes > 0) check(cudaMemsetAsync(target, byte, bytes, stream_), "clear memory");
  }
  void copy(void* target, const void* source, size_t bytes) override {
    const CurrentDevice current(ordinal_);
    if (bytes > 0) check(cudaMemcpyAsync(target, source, bytes, cudaMemcpyDeviceToDevice, stream_), "copy memory");
  }
  void upload(void* target, const void* source, size_t bytes) override {
    transfer(target, source, bytes, cudaMemcpyHostToDevice);
  }
  void download(void* target, const void* source, size_t bytes) override {
    transfer(target, source, bytes, cudaMemcpyDeviceToHost);
  }
  void wait() override {
    const CurrentDevice current(ordinal_);
    check(cudaStreamSynchronize(stream_), "finish its work");
  }

  bool reaches(const void* address) const override {
    const CurrentDevice current(ordinal_);
    cudaPointerAttributes attributes = {};
    check(cudaPointerGetAttributes(&attributes, address), "describe an array");
    return attributes.devicePointer != nullptr &&
           (attributes.type != cudaMemoryTypeDevice || attributes.device == ordinal_);
  }
  void follow(void* stream) override {
    if (stream != nullptr && stream != stream_) order_cuda_streams(ordinal_, stream, stream_);
  }
  void lead(void* stream) override {
    if (stream != nullptr && stream != stream_) order_cuda_streams(ordinal_, stream_, stream);
  }

  void order_by_id(const Step& step, const IdOrder& order, u32 most) override {
    const CurrentDevice current(ordinal_);
    order_ids(thrust_memory_, stream_, step.now.columns[kId], &step.status->count, most, order.ids, order.indices);
  }
  void gather(const RowCopy& rows) override {
    const CurrentDevice current(ordinal_);
    gather_rows(thrust_memory_, stream_, rows);
  }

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

  void sort(const Step& step, u32 most, u32 steps_taken) override {
    const CurrentDevice current(ordinal_);
    scan(step.counts, step.grid.starts, step.grid.slots + 1);
    check(launch_place(step, step.scratch, most, stream_), "place the agents");
    check(launch_order(step, step.scratch, most, steps_taken, stream_), "order the agents");
  }

  void repeat(u32 times, const std::function<void()>& work) override {
    const CurrentDevice current(ordinal_);
    for (u32 k = 0; k < times; ++k) {
      // CUDA loads a kernel at its first launch, which can take seconds. So the work first runs without a graph, and
      // the capture stays short.
      if (has_run_) record(work);
      if (graph_) {
        check(cudaGraphLaunch(graph_.get(), stream_), "launch a step");
      } else {
        work();
        has_run_ = true;
      }
    }
  }

  void record(const std::function<void()>& work) override {
    if (graph_ || !may_capture_) return;
    const CurrentDevice current(ordinal_);
    may_capture_ = capture(work);
  }

  void forget_work() override {
    const CurrentDevice current(ordinal_);
    graph_.reset();
    has_run_ = false;
  }

  double time(const std::function<void()>& work) override {
    const CurrentDevice current(ordinal_);
    const Owned<cudaEvent_t> start = record_event(stream_);
    work();
    const Owned<cudaEvent_t> end = record_event(stream_);
    check(cudaEventSynchronize(end.get()), "finish its work");
    float milliseconds = 0;
    check(cudaEventElapsedTime(&milliseconds, start.get(), end.get()), "read a timer");
    return milliseconds / 1e3;
  }

  std::span<const SteerKernel> kernels() const override { return cuda_kernels(); }

 private:
  void transfer(void* target, const void* source, size_t bytes, cudaMemcpyKind kind) {
    if (bytes == 0) return;
    const CurrentDevice current(ordinal_);
    check(cudaMemcpyAsync(target, source, bytes, kind, stream_), "copy memory");
    wait();
  }

  // Makes a graph of the work, on drove's own stream, because the caller's may be one that cannot be captured.
  // A device-wide synchronization on another thread makes both itself and the capture fail. So after one failure this
  // device does without graphs. Any real fault then shows again in the plain launches.
  bool capture(const std::function<void()>& work) {
    cudaGraph_t graph = nullptr;
    bool whole = cudaStreamBeginCapture(own_stream_.get(), cudaStreamCaptureModeThreadLocal) == cudaSuccess;
    if (whole) {
      cudaStream_t callers = std::exchange(stream_, own_stream_.get());
      try {
        work();
      } catch (const std::exception&) {
        whole = false;
      }
      stream_ = callers;
      whole = cudaStreamEndCapture(own_stream_.get(), &graph) == cudaSuccess && whole;
    }
    const Owned<cudaGraph_t> owner(graph, cudaGraphDestroy);
    cudaGraphExec_t executable = nullptr;
    if (whole && cudaGraphInstantiateWithFlags(&executable, graph, 0) == cudaSuccess) {
      graph_.reset(executable);
      return true;
    }
    cudaGetLastError();
    return false;
  }

  int ordinal_;
  cudaStream_t stream_;
  Owned<cudaStream_t> own_stream_{nullptr, cudaStreamDestroy};
  Owned<cudaGraphExec_t> graph_{nullptr, cudaGraphExecDestroy};
  bool has_run_ = false;  // The present work has been launched without a graph.
  bool may_capture_ = true;
  std::shared_ptr<void> scan_scratch_;
  size_t scan_bytes_ = 0;
  ThrustMemory thrust_memory_{[this](size_t bytes) { return allocate(bytes); }};
};

}  // namespace

CudaDevices find_cuda_devices() {
  int count = 0;
  const cudaError_t result = cudaGetDeviceCount(&count);
  if (result == cudaSuccess && count > 0) return {count, ""};
  cudaGetLastError();
  if (result == cudaErrorInsufficientDriver) return {0, versions_and_remedy()};
  return {0, cudaGetErrorString(result == cudaSuccess ? cudaErrorNoDevice : result)};
}

std::unique_ptr<Device> make_cuda_device(int ordinal, void* stream) {
  return std::make_unique<CudaDevice>(ordinal, static_cast<cudaStream_t>(stream));
}

void order_cuda_streams(int ordinal, void* first, void* then) {
  const CurrentDevice current(ordinal);
  const Owned<cudaEvent_t> done = record_event(static_cast<cudaStream_t>(first));
  check(cudaStreamWaitEvent(static_cast<cudaStream_t>(then), done.get(), 0), "make a stream wait");
}

}  // namespace drove::kernels

#include "run.h"

#include "core/buffers.h"
#include "core/devices.h"
#include "kernels/cpu/compiled_simds.h"

namespace drove::kernels::lane_tests {
namespace {

void run_job(const Options& options, const Job& job) {
#ifdef DROVE_HAS_CUDA
  if (options.backend == Backend::kCuda) return run_on_cuda(job);
#endif
  CompiledSimds::for_each([&]<Simd kSimd>(SimdTag<kSimd>*) {
    if (target_of(options.simd) == kSimd) run_on_cpu<kSimd>(job);
  });
}

Buffer<u32> copy_to(Device& device, const std::vector<u32>& words) {
  if (words.empty()) return {};
  Buffer<u32> buffer(device, words.size());
  upload(device, buffer.data(), words);
  return buffer;
}

}  // namespace

std::vector<u32> run(const Options& options, const Call& call, const Cases& cases, const std::vector<u32>& table) {
  if (cases.empty() || cases.size() % kMostLanes != 0) throw std::logic_error("the cases do not fill the lanes");
  std::vector<u32> columns;
  for (size_t k = 0; k < cases.front().size(); ++k) {
    for (const Operands& operands : cases) columns.push_back(operands.at(k).bits);
  }
  const std::unique_ptr<Device> device = make_device(resolve(options));
  const Buffer<u32> operands = copy_to(*device, columns);
  const Buffer<u32> entries = copy_to(*device, table);
  const Buffer<u32> results = copy_to(*device, std::vector(call.size * cases.size(), kUntouched));
  run_job(options, {call, static_cast<u32>(cases.size()), operands.data(), entries.data(), results.data()});
  return download(*device, results.data(), results.size());
}

}  // namespace drove::kernels::lane_tests

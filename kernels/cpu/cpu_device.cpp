// The CPU back end. It splits each stage among OpenMP threads, which run the code for one instruction set.
#include <omp.h>
#include <pthread.h>

#include <algorithm>
#include <chrono>
#include <cstring>
#include <numeric>

#if defined(DROVE_HAS_SIMD) && defined(__x86_64__)
#include <hwy/targets.h>
#endif

#include "kernels/cpu/compiled_simds.h"
#include "kernels/cpu/entry_points.h"
#include "kernels/cpu/id_sorter.h"
#include "kernels/cpu/machine.h"
#include "kernels/cpu/slot_sorter.h"
#include "kernels/cpu/threads.h"
#include "kernels/device.h"
#include "kernels/step/sort.h"

namespace drove::kernels {
namespace {

template <Simd kSimd>
class CpuDevice final : public Device {
 public:
  explicit CpuDevice(int threads) : threads_(threads) {
    list_kernels(std::make_index_sequence<kBuiltInKernels.size()>());
  }

  bool is_host() const override { return true; }
  std::string name() const override { return cpu_name(); }
  size_t available_bytes() const override { return available_host_bytes(); }
  int architecture() const override { return 0; }
  Simd simd() const override { return static_cast<Simd>(kIndex); }
  size_t bytes_for_stacks(size_t /*stack_bytes*/) const override { return 0; }

  std::shared_ptr<void> allocate(size_t bytes) override { return allocate_pages(bytes); }
  void fill(void* target, u8 byte, size_t bytes) override {
    if (bytes > 0) std::memset(target, byte, bytes);
  }
  void copy(void* target, const void* source, size_t bytes) override {
    if (bytes > 0) std::memcpy(target, source, bytes);
  }
  void upload(void* target, const void* source, size_t bytes) override { copy(target, source, bytes); }
  void download(void* target, const void* source, size_t bytes) override { copy(target, source, bytes); }
  void wait() override {}
  bool reaches(const void* /*address*/) const override { return true; }
  void follow(void* /*stream*/) override {}
  void lead(void* /*stream*/) override {}

  void order_by_id(const Step& step, const IdOrder& order, u32 most) override {
    const u32 count = step.status->count;
    id_sorter_.sort({step.now.columns[kId], count}, order.ids, order.indices);
    std::fill(order.ids + count, order.ids + most, kNone);
    std::fill(order.indices + count, order.indices + most, kNone);
  }

  void gather(const RowCopy& rows) override {
    for_each_piece(threads_for(rows.rows), rows.rows, piece_for(rows.rows), [&](u32 begin, u32 end) {
      const RowCopy own = rows;
      for (size_t row = begin; row < end; ++row) {
        const size_t index = own.indices[row];
        for (size_t k = 0; k < own.width; ++k) {
          u32 word = 0;
          if (index != kNone)
            std::memcpy(&word, static_cast<const u32*>(own.source) + index * own.stride + k, sizeof word);
          std::memcpy(static_cast<u32*>(own.target) + row * own.width + k, &word, sizeof word);
        }
      }
    });
  }

  void prepare_scan(u32 count) override { piece_sums_.reserve(count / kScanPiece + 1); }
  void scan(const u32* values, u32* offsets, u32 count) override {
    piece_sums_.assign(count / kScanPiece + 1, 0);
    for_each_piece(threads_, count, kScanPiece, [&](u32 begin, u32 end) {
      piece_sums_[begin / kScanPiece] = std::accumulate(values + begin, values + end, 0U);
    });
    std::exclusive_scan(piece_sums_.begin(), piece_sums_.end(), piece_sums_.begin(), 0U);
    for_each_piece(threads_, count, kScanPiece, [&](u32 begin, u32 end) {
      std::exclusive_scan(values + begin, values + end, offsets + begin, piece_sums_[begin / kScanPiece]);
    });
  }

  void run(const Step& step, const Stage& stage, u32 most) override {
    const u32 count = std::visit([&](const auto& one) { return one.size(step); }, stage);
    for_each_piece(threads_for(most), count, piece_for(count),
                   [&](u32 begin, u32 end) { Code::run(step, stage, begin, end); });
  }

  void steer(const Step& step, const SteerKernel& kernel, u32 /*most*/) override {
    begin_moving(step);
    const u32 count = step.agent_count();
    const auto steer_piece = [&](u32 begin, u32 end) { kernel.cpu[kIndex](step, begin, end); };
    // The last batch's stores rewrite the entries after it, where other threads put children. So it runs alone.
    const u32 whole = count / kPadding * kPadding;
    for_each_piece(threads_for(count), whole, piece_for(count), steer_piece);
    for_each_piece(1, count - whole, kPadding, [&](u32 /*begin*/, u32 /*end*/) { steer_piece(whole, count); });
  }

  void sort(const Step& step, u32 /*most*/, u32 steps_taken) override {
    if (!step.running()) return;
    const u32 count = step.status->moved;
    const int threads = threads_for(count);
    // Counting the pairs takes a pass of its own, so it is done only if a cheap upper bound is above the limit.
    const u32 fullest = sorter_.count_agents(step, step.scratch, threads);
    if (fullest >= kCrowdedSlot && most_pairs(step, fullest) > static_cast<double>(step.max_pairs))
      count_pairs(step, threads);
    if (may_commit(step)) sorter_.move_agents(step, step.scratch);
    commit(step, steps_taken);
  }

  void repeat(u32 times, const std::function<void()>& work) override {
    for (u32 k = 0; k < times; ++k) work();
  }
  void record(const std::function<void()>& /*work*/) override {}
  void forget_work() override {}

  double time(const std::function<void()>& work) override {
    const auto start = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }

  std::span<const SteerKernel> kernels() const override { return kernels_; }

 private:
  using Code = EntryPoints<kSimd>;
  static constexpr int kIndex = static_cast<int>(kSimd);
  static constexpr u32 kScanPiece = 1 << 15;
  static constexpr u32 kItemsWorthAThread = 2048;

  template <size_t... k>
  void list_kernels(std::index_sequence<k...> /*indices*/) {
    ((kernels_[k].features = kBuiltInKernels[k]), ...);
    ((kernels_[k].cpu[kIndex] = Code::template steer<kBuiltInKernels[k]>), ...);
  }

  int threads_for(u32 count) const { return count < 2 * kItemsWorthAThread ? 1 : threads_; }
  u32 piece_for(u32 count) const { return std::clamp(count / (32 * threads_), kPadding, 8192U) / kPadding * kPadding; }

  static double most_pairs(const Step& step, u32 fullest) {
    double per_agent = fullest;
    for (int a = 0; a < step.dimensions; ++a)
      per_agent *= 2 * step.longest_sight * step.grid.axes[a].cells_per_meter + 3;
    return per_agent * step.status->moved;
  }

  void count_pairs(const Step& step, int threads) const {
    for_each_piece(threads, step.status->moved, piece_for(step.status->moved), [&](u32 begin, u32 end) {
      u64 pairs = 0;
      for (u32 index = begin; index < end; ++index) {
        const u32 slot = step.keys[index];
        const u32 size = slot == kNone ? 0 : step.grid.starts[slot + 1] - step.grid.starts[slot];
        pairs += step.dimensions == 2 ? crowded_pairs<2>(step, index, size) : crowded_pairs<3>(step, index, size);
      }
      atomic_add(&step.status->pairs, pairs);
    });
  }

  int threads_;
  std::array<SteerKernel, kBuiltInKernels.size()> kernels_;
  SlotSorter sorter_;
  IdSorter id_sorter_;
  std::vector<u32> piece_sums_;
};

}  // namespace

bool cpu_supports(Simd simd) {
#if defined(DROVE_HAS_SIMD) && defined(__x86_64__)
  static const auto targets = hwy::SupportedTargets();
  if (simd == Simd::kAvx2) return (targets & HWY_AVX2) != 0;
  if (simd == Simd::kAvx512) return (targets & HWY_AVX3) != 0;
#endif
  // The others need only be compiled: every ARM64 CPU has NEON.
  bool compiled = false;
  CompiledSimds::for_each([&]<Simd kSimd>(SimdTag<kSimd>*) { compiled = compiled || simd == kSimd; });
  return compiled;
}

int default_cpu_threads() { return omp_get_max_threads(); }

std::unique_ptr<Device> make_cpu_device(Simd simd, int threads) {
#ifndef KMP_VERSION_MAJOR
  // A forked child has none of its parent's threads, and GCC's OpenMP would wait for them for ever. So the thread that
  // forks first ends its team, which starts again when it is needed. LLVM's OpenMP sees to this itself.
  [[maybe_unused]] static const int kOnce =
      pthread_atfork([] { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);
#endif
  std::unique_ptr<Device> device;
  CompiledSimds::for_each([&]<Simd kSimd>(SimdTag<kSimd>*) {
    if (simd == kSimd) device = std::make_unique<CpuDevice<kSimd>>(threads);
  });
  return device;
}

}  // namespace drove::kernels

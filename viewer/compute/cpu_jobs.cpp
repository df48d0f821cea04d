#include "viewer/compute/cpu_jobs.h"

#include <array>
#include <span>
#include <vector>

#include "kernels/cpu/threads.h"

namespace drove::viewer {
namespace {

// Atomic additions are slow on a CPU. Agents come in cell order, so a thread hits the same pixels many times. This sums
// those hits, and passes a pixel on only when another needs its slot.
class CachedInk {
 public:
  explicit CachedInk(Ink* pixels) : shared_{pixels} {}

  void add(u32 pixel, const Ink& ink) {
    Slot& slot = slots_[pixel % kSlots];
    if (slot.pixel != pixel) {
      pass_on(slot);
      slot = {{}, pixel};
    }
    slot.ink.words[0] += ink.words[0];
    slot.ink.words[1] += ink.words[1];
  }

  void finish() const {
    for (const Slot& slot : slots_) pass_on(slot);
  }

 private:
  static constexpr u32 kSlots = 1 << 14;
  struct Slot {
    Ink ink = {};
    u32 pixel = 0;
  };

  void pass_on(const Slot& slot) const {
    if (slot.ink.words[0] != 0) shared_.add(slot.pixel, slot.ink);
  }

  SharedInk shared_;
  std::vector<Slot> slots_ = std::vector<Slot>(kSlots);
};

// The jobs are taken by value, so the compiler knows that their stores cannot change them.
void run_piece(const PaintJob job, PaintJob::Pass pass, u32 begin, u32 end) {
  for (u32 index = begin; index < end; ++index) job.run(pass, index);
}

void run_piece(const SplatJob job, SplatJob::Pass pass, u32 begin, u32 end) {
  if (pass != SplatJob::Pass::kSplat) {
    for (u32 index = begin; index < end; ++index) job.run(pass, index);
    return;
  }
  CachedInk pen(job.ink);
  // Making a dab is a long chain of roots and divisions. In a loop of its own, the CPU overlaps those of several
  // agents.
  std::array<Dab, 256> dabs = {};
  for (u32 index = begin; index < end;) {
    size_t count = 0;
    for (; index < end && count < dabs.size(); ++index)
      job.run(SplatJob::Pass::kSplat, index, [&](const Dab& dab) { dabs[count++] = dab; });
    for (const Dab& dab : std::span(dabs).first(count)) dab.spread(job.lens, pen);
  }
  pen.finish();
}

#ifdef __x86_64__
// Without these instructions, each `mad` and `round` is a call into the C library. The bits are the same.
template <class Job>
[[gnu::flatten, gnu::target("avx2,fma")]] void run_piece_with_fma(const Job& job, typename Job::Pass pass, u32 begin,
                                                                  u32 end) {
  run_piece(job, pass, begin, end);
}
#endif

template <class Job>
void run_pieces(const Job& job, typename Job::Pass pass, int threads) {
  kernels::for_each_piece(threads, job.size(pass), 1 << 15, [&](u32 begin, u32 end) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
      return run_piece_with_fma(job, pass, begin, end);
#endif
    run_piece(job, pass, begin, end);
  });
}

}  // namespace

void run_on_cpu(const PaintJob& job, PaintJob::Pass pass, int threads) { run_pieces(job, pass, threads); }
void run_on_cpu(const SplatJob& job, SplatJob::Pass pass, int threads) { run_pieces(job, pass, threads); }

}  // namespace drove::viewer

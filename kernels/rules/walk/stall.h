// Notices a walker that wants to go on, and has stayed in one place for half a minute.
#pragma once

#include "kernels/rules/rule.h"

namespace drove::kernels {

// A walker in a jam still sways, so its speed says little. Instead its place is compared, every few seconds, with the
// one where it last got on. One column holds 14 bits for each coordinate of that place, and the number of checks since
// then.
struct StallWatch {
  static constexpr int kSeconds = 30;
  static constexpr const char* kEvent = "stalls";

  u32 steps_between_checks = 1;
  Column<u32> anchor;
  Event stalls;

  void configure(float dt) { steps_between_checks = to_word(clamp(round(kSeconds / (kChecks * dt)), 1, 1e9f)); }

  void declare(Needs& needs) {
    anchor = needs.column<u32>({.name = "stall_anchor", .initial = kNone, .shown = Shown::kNowhere});
    stalls = needs.event(kEvent);
  }

  template <class A>
  DROVE_FN void check(A& agent, typename A::Bool wants_to_move) const {
    using W = Word<typename A::Real>;
    if (agent.step.status->step % steps_between_checks != 0) return;
    const W before = agent.get(anchor);
    auto stays = wants_to_move && !(before == kNone);
    W here = 0U;
    DROVE_UNROLL
    for (int a = 0; a < 2; ++a) {
      const W cell = floor_within(agent.position[a] * kCellsPerMeter, -0x1p30f, 0x1p30f) & kMask;
      stays = stays && ((cell - (before >> (a * kBits)) + kSway) & kMask) < 2 * kSway + 1;
      here = here | cell << (a * kBits);
    }
    const W checks = before >> (2 * kBits);
    agent.count(stalls, stays && checks == kChecks - 1);
    agent.set(anchor, select(stays, select(checks < kChecks, before + (1U << (2 * kBits)), before), here));
  }

 private:
  static constexpr u32 kChecks = 6;
  static constexpr int kBits = 14;
  static constexpr u32 kMask = (1U << kBits) - 1;
  static constexpr float kCellsPerMeter = 25;
  static constexpr u32 kSway = 5;  // In cells, so 0.2 m.
};

}  // namespace drove::kernels

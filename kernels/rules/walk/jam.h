// Notices a species whose walkers want to move, but together have made no progress for half a minute.
//
// People in a jam still sway and swap places, and in a long queue that does move, some stand for a long time. So this
// adds up how far all of them get along their courses. Swaying adds up to about the square root of their number, in
// meters.
#pragma once

#include "kernels/stages/stage.h"

namespace drove::kernels {

struct JamWatch {
  static constexpr int kSeconds = 30;
  static constexpr u32 kChecks = 6;          // In that time.
  static constexpr float kIdle = kFarthest;  // The progress of an agent that does not want to move.

  u32 steps_between_checks = 1;
  Column<float> progress;  // In meters along its course, since the last check.

  DROVE_FN bool is_due(const Step& step) const {
    return step.running() && step.status->step % steps_between_checks == 0;
  }

  template <class A>
  DROVE_FN void add(const A& agent, typename A::Bool wants_to_move, typename A::Real meters) const {
    using F = typename A::Real;
    const F before = is_due(agent.step) ? F(0.0f) : agent.get(progress);
    agent.set(progress, select(wants_to_move, only(before < kIdle, before) + meters + 0.0f, F(kIdle)));
  }
};

// Of one species, at one check.
struct ProgressSum {
  u64 walkers, millimeters;
};

// Part of the checkpoint format; see docs/formats.md.
struct JamRecord {
  float meters[JamWatch::kChecks];  // At the last checks.
  u32 checks;                       // In a row, at which somebody wanted to move.
  u32 step, walkers;                // Of its first jam. There are no walkers if it has had none.
};

struct SumProgress {
  JamWatch watch;
  ProgressSum* sums;  // For each species.

  DROVE_FN u32 size(const Step& step) const { return watch.is_due(step) ? step.status->count : 0; }

  template <int D>
  DROVE_FN void run(const Step& step, u32 index) const {
    const float meters = float_from(step.now.columns[watch.progress.index][index]);
    if (!(abs(meters) < JamWatch::kIdle) || !step.subdomain.owns(step.now.body<float, D>(index).position)) return;
    ProgressSum& sum = sums[step.now.species(index)];
    atomic_add(&sum.walkers, 1ULL);
    atomic_add(&sum.millimeters, static_cast<u64>(static_cast<i64>(meters * 1000)));
  }
};

// Each index is a species.
struct FindJams {
  JamWatch watch;
  ProgressSum* sums;
  JamRecord* records;

  DROVE_FN u32 size(const Step& step) const { return watch.is_due(step) ? step.species_count : 0; }

  template <int D>
  DROVE_FN void run(const Step& step, u32 species) const {
    const ProgressSum sum = sums[species];
    sums[species] = {};
    JamRecord& record = records[species];
    record.checks = sum.walkers > 0 ? record.checks + 1 : 0;
    record.meters[record.checks % JamWatch::kChecks] = static_cast<float>(static_cast<i64>(sum.millimeters)) / 1000;
    float meters = 0;
    for (const float part : record.meters) meters += part;
    if (record.walkers > 0 || record.checks < JamWatch::kChecks || meters >= sqrt(static_cast<float>(sum.walkers)))
      return;
    record.step = step.status->step;
    record.walkers = static_cast<u32>(sum.walkers);
  }
};

}  // namespace drove::kernels

// Sources, which let agents in at a steady rate or at the times of a table.
//
// A source's agents have serial numbers. It has a number of queues, and serial n waits in queue n modulo that number,
// so one whose place is taken holds up few others. In each step the head of every queue may enter.
#pragma once

#include "kernels/stages/births.h"

namespace drove::kernels {

struct Source {
  double rate, start, stop;
  u32 total;  // How many it lets in at most.
  u32 first_queue, queues;
  u32 first_row, rows;  // Its part of Sources::pool.
  bool has_times;       // Then each serial number has its own row and time.

  // How many are due by `time`. `times` is Sources::times.
  DROVE_FN u32 owed(const double* times, double time) const {
    constexpr double kRounding = 1e-7;
    const double open_for = min(time, stop) - start + kRounding;
    if (open_for < 0) return 0;
    if (!has_times) return static_cast<u32>(min(rate * open_for, static_cast<double>(total)));
    u32 due = 0;
    for (u32 end = total; due < end;) {
      const u32 middle = due + (end - due) / 2;
      if (times[first_row + middle] <= open_for) {
        due = middle + 1;
      } else {
        end = middle;
      }
    }
    return due;
  }
};

// The head of a queue.
struct Entrant {
  Point position;
  float radius;
  u32 id, row, queue;
};

struct Sources {
  const Source* list = nullptr;
  u32 count = 0;
  u32 queues = 0;  // Of all sources.
  const u32* source_of_queue = nullptr;
  Agents pool;                    // Agents that the host has prepared, at free places. A newborn is a copy of one.
  const double* times = nullptr;  // For each row of the pool, in seconds from its source's start.
  u32 first_id = 0;
  double dt = 0;
  float reach = 0;  // The search margin around an entrant's body: the largest radius plus one step's move.

  u32* admitted = nullptr;   // For each queue, how many have entered from it.
  u32* blocked = nullptr;    // For each queue, nonzero if its head cannot enter in this step.
  Entrant* ready = nullptr;  // The other heads, in any order.
  u32* ready_count = nullptr;

  // False if the head is not due by the end of this step.
  DROVE_FN bool head_of(const Step& step, u32 queue, Entrant& head) const {
    const Source& source = list[source_of_queue[queue]];
    const u32 serial = admitted[queue] * source.queues + (queue - source.first_queue);
    if (serial >= source.owed(times, (step.status->step + 1.0) * dt)) return false;
    const u32 id = first_id + serial * count + source_of_queue[queue];
    const u32 row =
        source.first_row + (serial < source.rows
                                ? serial
                                : Draw<float>(step.seed, Purpose::kSourcePlace, id, kNone).words[0] % source.rows);
    const Spread& radius = step.species[pool.species(row)].radius;
    head = {pool.body<float, 2>(row).position,
            radius.kind == Spread::Kind::kFromTable ? radius.of<float>(step.seed, pool, row)
                                                    : radius.drawn<float>(step.seed, id),
            id, row, queue};
    return true;
  }
};

DROVE_FN bool touches(const Step& step, const Entrant& entrant, Point position, float radius) {
  const Point offset = Point::make([&](int a) {
    const float apart = position[a] - entrant.position[a];
    return step.grid.wraps ? nearest_image(apart, step.size[a]) : apart;
  });
  return entrant.radius > 0 && length(offset) < entrant.radius + radius;
}

// The phases run in this order, after the fused kernel. Under MPI every rank runs them for all queues, and `blocked` is
// summed over the ranks after the first.
struct LetIn {
  enum class Phase { kLook, kList, kAdmit };

  Sources sources;
  Phase phase;

  DROVE_FN u32 size(const Step& step) const {
    if (!step.running() || step.status->faulty_id != kNone) return 0;
    return phase == Phase::kAdmit ? *sources.ready_count : sources.queues;
  }

  template <int D>
  DROVE_FN void run(const Step& step, u32 index) const {
    if constexpr (D == 2) {
      if (phase == Phase::kAdmit) return admit(step, sources.ready[index]);
      Entrant head = {};
      const bool is_due = sources.head_of(step, index, head);
      if (phase == Phase::kLook) {
        sources.blocked[index] = !is_due || is_taken(step, head) ? 1 : 0;
      } else if (sources.blocked[index] == 0) {
        sources.ready[atomic_add(sources.ready_count, 1U)] = head;
      }
    }
  }

 private:
  // The grid still has the agents where the step began, and `step.next` has them under the same index after their move.
  DROVE_FN bool is_taken(const Step& step, const Entrant& head) const {
    bool taken = false;
    if (head.radius == 0) return false;
    walk(step.grid, head.position, true, head.radius + sources.reach, Images::kAll,
         [&](u32 begin, u32 end, const Point& /*center*/) {
           for (u32 other = begin; other < end && !taken; ++other) {
             taken = step.keys[other] != kNone &&
                     touches(step, head, step.next.body<float, 2>(other).position,
                             step.species[step.now.species(other)].radius.of<float>(step.seed, step.now, other));
           }
         });
    return taken;
  }

  // Of two heads that would touch each other, the one with the higher id waits.
  DROVE_FN void admit(const Step& step, const Entrant& head) const {
    for (u32 k = 0; head.radius > 0 && k < *sources.ready_count; ++k) {
      const Entrant& other = sources.ready[k];
      if (other.id < head.id && touches(step, head, other.position, other.radius)) return;
    }
    ++sources.admitted[head.queue];
    if (step.subdomain.owns(head.position)) add_copy<2>(step, sources.pool, head.row, head.id);
  }
};

}  // namespace drove::kernels

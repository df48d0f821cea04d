// Logs an agent that crosses a measuring line, and removes one that enters an exit.
#pragma once

#include "kernels/step/agent.h"

namespace drove::kernels {

DROVE_FN void log_passage(const BasicAgent<float, 2>& one, const Zone& zone, float fraction, bool is_backward) {
  one.step.passages.add(
      {zone.key, one.id(), one.step.status->step, min(fraction, 1.0f), one.species_index, is_backward});
}

// Of two exits that it enters at once, it takes the one that is listed first.
DROVE_FN const Zone* first_exit(const BasicAgent<float, 2>& one, const Leg<2>& leg, float& fraction) {
  const Zones& zones = one.step.zones;
  const Point start = leg.at(leg.begin);
  const Point end = leg.at(leg.end);
  const Zone* first = nullptr;
  float earliest = kNever;
  zones.for_each_zone(Zone::Kind::kExit, one.species_index, start, end, 0, [&](const Zone& zone, u32 /*entry*/) {
    float entering = zones.holds(zone, start) ? 0 : kNever;
    zones.for_each_edge(
        zone, [&](Point from, Point to) { entering = min(entering, crossing(end - start, from - start, to - start)); });
    if (entering > earliest || (entering == earliest && (first == nullptr || first < &zone))) return;
    earliest = entering;
    first = &zone;
  });
  if (first != nullptr) fraction = mad(earliest, leg.end - leg.begin, leg.begin);
  return first;
}

// Forward is from a line's left to its right. A point on the line counts as being on its right.
DROVE_FN void cross_lines(const BasicAgent<float, 2>& one, const Leg<2>& leg, float until, bool leaves) {
  const Zones& zones = one.step.zones;
  const Point move = leg.to - leg.from;
  const float slack = Zones::kSlack / max(length(move), Zones::kSlack);
  // An agent that leaves has no next step, so it also crosses a line that rounding has put just past the exit's edge.
  const float longer = leaves ? 1 + slack : 1;
  const Point end = leg.at(longer);
  zones.for_each_zone(Zone::Kind::kLine, one.species_index, leg.at(leg.begin), leg.at(until), 2 * Zones::kSlack,
                      [&](const Zone& zone, u32 entry) {
                        const Point from = zones.vertices[zone.first];
                        const Point along = zones.vertices[zone.first + 1] - from;
                        const float before = cross(along, leg.from - from);
                        const float after = cross(along, end - from);
                        if ((before > 0) == (after > 0)) return;
                        const float fraction = before / (before - after) * longer;
                        const Point place = leg.at(fraction);
                        const float share = dot(place - from, along);
                        const bool is_on_line =
                            share >= 0 && share <= dot(along, along) && zones.is_entry_at(entry, place);
                        if (is_on_line && fraction >= leg.begin - slack && fraction <= until + slack)
                          log_passage(one, zone, fraction, after > 0);
                      });
}

template <class F, int D>
DROVE_FN void pass_zones(Agent<F, D>& agent, const Vec<F, D>& position) {
  if constexpr (D == 2) {
    const Step& step = agent.step;
    if (step.zones.is_empty()) return;
    Vec<F, 2> end = agent.path_end;
    const Mask<F> met_edge = !is_zero(position - end);
    const Mask<F> near = met_edge || step.zones.are_near(agent.position, length(end - agent.position));
    agent.one_by_one(near && !agent.gone, end, [](BasicAgent<float, 2>& one, const Point& to) {
      for_each_leg(one.step, one.position, to, [&](const Leg<2>& leg) {
        if (one.gone) return;
        float until = leg.end;
        const Zone* exit = first_exit(one, leg, until);
        cross_lines(one, leg, until, exit != nullptr);
        if (exit == nullptr) return;
        log_passage(one, *exit, until, false);
        one.count(Event{one.step.arrival_event}, true);
        one.remove(true);
      });
    });
  }
}

}  // namespace drove::kernels

// Exits, measuring lines and measuring areas.
#pragma once

#include "kernels/space/cell_lists.h"

namespace drove::kernels {

struct Zone {
  enum class Kind : u32 { kExit, kLine, kArea };

  Kind kind;
  u32 key;           // A hash of its name, which stays the same when other zones come and go.
  u32 first, count;  // Its vertices. A line has two.
  u64 species;       // A bit for each species that it applies to.
};

// An agent has crossed a line, or has left through an exit.
struct PassageRecord {
  u32 zone_key, id;
  u32 step;        // How many steps were complete before it.
  float fraction;  // Of that step.
  u32 species : 31;
  u32 is_backward : 1;
};

// A cell lists the zones that touch or cover it.
struct Zones : CellLists {
  static constexpr float kSlack = 0.01f;  // In meters. It covers rounding, and lets a line lie on an exit's edge.

  const Zone* zones = nullptr;
  const Point* vertices = nullptr;

  template <class Visit>
  DROVE_FN void for_each_edge(const Zone& zone, const Visit& visit) const {
    Point before = vertices[zone.first + zone.count - 1];
    DROVE_NO_UNROLL
    for (u32 k = zone.first; k < zone.first + zone.count; before = vertices[k++]) visit(before, vertices[k]);
  }

  // By the even-odd rule.
  DROVE_FN bool holds(const Zone& zone, Point point) const {
    bool inside = false;
    for_each_edge(zone, [&](Point from, Point to) {
      const bool rises = to[1] > point[1];
      if ((from[1] > point[1]) != rises && (cross(to - from, point - from) > 0) == rises) inside = !inside;
    });
    return inside;
  }

  // Calls `visit(zone, entry)` for the zones of one kind that apply to the species, as `for_each_entry` finds them.
  template <class Visit>
  DROVE_FN void for_each_zone(Zone::Kind kind, u32 species, Point one, Point other, float margin,
                              const Visit& visit) const {
    for_each_entry(one, other, margin, [&](u32 entry) {
      const Zone& zone = zones[members[entry]];
      if (zone.kind == kind && is_among(zone.species, species)) visit(zone, entry);
    });
  }
};

}  // namespace drove::kernels

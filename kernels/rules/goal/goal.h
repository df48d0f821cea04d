// Travel to a point, or through waypoints.
#pragma once

#include "kernels/rules/goal/navigation.h"
#include "kernels/rules/rule.h"

namespace drove::kernels {

struct Formation;

struct Goal : Rule {
  static constexpr const char* kName = "goal";
  static constexpr int kMaxWaypoints = 256;

  enum class Arrival { kStay, kLoop, kLeave };
  Arrival on_arrival = Arrival::kStay;
  float radius = 0, speed = 0;
  bool navigate = false;
  float cell_size = 0;
  u32 count = 1;
  float start[3] = {};
  float waypoints[kMaxWaypoints][3] = {};
  Column<u32> waypoints_passed;  // Over all laps.
  Event arrival;
  Navigation navigation;  // Where there are obstacles to navigate; host/core/rules/goal.cpp sets it up.

  void configure(Keys& keys) {
    const Setting& setting = keys.setting();
    for (int a = 0; a < 3; ++a) {
      start[a] = setting.start[a];
      waypoints[0][a] = setting.size[a] / 2;
    }
    const bool has_point = keys.point("point", waypoints[0]);
    const int listed = keys.points("waypoints", waypoints, kMaxWaypoints);
    if (has_point && listed > 0) keys.refuse("waypoints", "give either point or waypoints, not both");
    count = static_cast<u32>(max(listed, 1));
    radius = keys.number({"radius", "m", setting.sight, kNotNegative, Scaling::kWithWorld});
    speed = keys.number({"speed", "m/s", 0.5 * setting.max_speed, kNotNegative});
    on_arrival = keys.choice<Arrival>("on_arrival", {"stay", "loop", "leave"});
    navigate = keys.flag("navigate");
    cell_size =
        keys.number({"cell_size", "m", sqrt(setting.size[0] * setting.size[1]) / 512, kPositive, Scaling::kWithWorld});
    if (navigate && setting.dimensions == 3) keys.refuse("navigate", "a 3D world has no obstacles; remove this key");
  }

  void declare(Needs& needs) {
    waypoints_passed = needs.column<u32>({.name = "waypoint", .shown = Shown::kInTables, .order = 3});
    arrival = needs.event("arrivals");
  }

  // An imaginary agent that leaves the species' start at time 0, and goes straight from waypoint to waypoint at the
  // goal's speed. A formation is laid out around it.
  template <int D>
  struct Guide {
    Vec<float, D> position, heading;
    float speed;
    u32 passed;  // Waypoints reached, over all laps.
  };

  template <int D>
  DROVE_FN Guide<D> guide(float time) const {
    using Vector = Vec<float, D>;
    Guide<D> guide = {Vector::from(start), Vector::planar(1, 0), speed, 0};
    float ahead = time * speed;
    float lap = 0;
    DROVE_NO_UNROLL
    for (u32 leg = 0; leg < (on_arrival == Arrival::kLoop ? 2 * count + 1 : count); ++leg, ++guide.passed) {
      const Vector way = Vector::from(waypoints[leg % count]) - guide.position;
      if (!is_zero(way)) guide.heading = unit(way);
      if (ahead < length(way)) {
        guide.position = mad(guide.heading, ahead, guide.position);
        return guide;
      }
      ahead -= length(way);
      guide.position += way;
      if (leg > 0) lap += length(way);
      if (leg == count && lap > 0) {
        guide.passed += count * to_word(min(floor(ahead / lap), 0x1p20f));
        ahead -= lap * floor(ahead / lap);
      }
    }
    guide.speed = 0;
    return guide;
  }

  template <class A>
  DROVE_FN typename A::Vector steer(A& agent, const Notes<A>& /*notes*/) const {
    const auto wanted = agent.species.template get<Formation>().on ? follow_guide(agent) : travel(agent);
    // It stops for its herd while the way back to the herd leads away from the goal.
    const auto waiting = dot(agent.to_rejoin, wanted) < 0.0f;
    return only(!waiting, wanted) - agent.velocity;
  }

 private:
  template <class A>
  DROVE_FN typename A::Vector follow_guide(A& agent) const {
    const auto leader = guide<A::kDimensions>(first_of(agent.time(), agent.active));
    pass(agent, agent.get(waypoints_passed) < leader.passed);
    return A::Vector::from((leader.heading * leader.speed).axes);
  }

  // The index of the waypoint to head for.
  DROVE_FN u32 target_after(u32 passed) const {
    return on_arrival == Arrival::kLoop ? passed % count : min(passed, count - 1);
  }

  template <class A, class F = typename A::Real>
  DROVE_FN typename A::Vector travel(A& agent) const {
    const Word<F> passed = agent.get(waypoints_passed);
    // Agents that are close together have mostly passed the same waypoints, so this usually runs once.
    auto place = A::Vector::zero();
    for (Mask<F> waiting = agent.active; any(waiting);) {
      const u32 shared = first_of(passed, waiting);
      place = select(passed == shared, A::Vector::from(waypoints[target_after(shared)]), place);
      waiting = waiting && !(passed == shared);
    }
    const auto way = agent.offset_to(place);
    const Mask<F> arrived = length(way) <= radius;
    const Mask<F> loops(on_arrival == Arrival::kLoop);
    pass(agent, arrived && (loops || passed < count));
    const Mask<F> travels = !arrived || loops || passed < count - 1;
    return only(travels, direction(agent, way, travels) * speed);
  }

  template <class A>
  DROVE_FN void pass(A& agent, typename A::Bool where) const {
    auto nothing = Vec<typename A::Real, 1>::zero();
    agent.one_by_one(where, nothing, [&](auto& one, auto& /*result*/) {
      const u32 passed = one.get(waypoints_passed);
      one.set(waypoints_passed, passed + 1);
      // Only the last waypoint is an arrival. A loop with a single point would arrive on every step, so it counts once.
      if ((passed + 1) % count != 0 || (count == 1 && passed > 0)) return;
      one.count(arrival, true);
      one.remove(on_arrival == Arrival::kLeave);
    });
  }

  template <class A>
  DROVE_FN typename A::Vector direction(A& agent, const typename A::Vector& way, typename A::Bool wanted) const {
    if constexpr (A::kDimensions == 2) {
      if (navigation.cells != nullptr) {
        auto result = way;
        agent.one_by_one(wanted, result, [&](auto& one, Point& own) { own = direction_around_walls(one, own); });
        return result;
      }
    }
    return unit(way);
  }

  DROVE_FN Point direction_around_walls(const BasicAgent<float, 2>& one, Point way) const {
    const Walls& walls = one.step.walls;
    if (length(way) < 3 * cell_size && !walls.first_hit(one.species_index, one.position, way)) return unit(way);
    const u32 target = target_after(one.get(waypoints_passed));
    const Point around = navigation.direction(walls, one.species_index, target, one.position);
    return is_zero(around) ? unit(way) : around;
  }
};

}  // namespace drove::kernels

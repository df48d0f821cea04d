// Travel to a point, through waypoints, to the nearest exit, or in one direction.
#pragma once

#include "kernels/rules/goal/guide.h"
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
  bool navigate = false, has_exits = false;
  float cell_size = 0;
  float direction[3] = {};  // Only without waypoints and exits.
  u32 count = 1;            // Of the waypoints.
  // The targets. The exits come after the waypoints, as one target. Its point is at the first exit, and serves
  // only agents that have no way to any.
  float waypoints[kMaxWaypoints + 1][3] = {};
  Column<u32> waypoints_passed;  // Over all laps.
  Event arrival;

  // host/core/rules/goal.cpp sets these up.
  bool is_in_obstacle[kMaxWaypoints] = {};
  Navigation navigation;  // Where there are obstacles to navigate, or exits to choose from.
  GuideRoute route;       // For a formation.

  void configure(Keys& keys) {
    const Setting& setting = keys.setting();
    read_targets(keys);
    radius = keys.number({"radius", "m", setting.sight, kNotNegative, Scaling::kWithWorld});
    if (setting.has_body && keys.has("speed")) keys.warn("speed", "it has no effect on a walker; set walk.speed");
    speed = keys.number({"speed", "m/s", 0.5 * setting.max_speed, kNotNegative});
    on_arrival = keys.choice<Arrival>("on_arrival", {"stay", "loop", "leave"});
    if (has_exits && on_arrival == Arrival::kLoop)
      keys.refuse("on_arrival", "those who loop never reach an exit; remove one of the two keys");
    if (has_exits && keys.has("on_arrival")) keys.warn("on_arrival", "it has no effect on those who go on to an exit");
    navigate = keys.flag("navigate", has_exits || (setting.has_body && !setting.wraps));
    constexpr double kForPeople = 0.05;
    const double fallback = setting.has_body ? kForPeople : sqrt(setting.size[0] * setting.size[1]) / 512;
    cell_size =
        keys.number({"cell_size", "m", fallback, kPositive, setting.has_body ? Scaling::kFixed : Scaling::kWithWorld});
    if (navigate && setting.dimensions == 3) keys.refuse("navigate", "a 3D world has no obstacles; remove this key");
    if (has_exits && !navigate) keys.refuse("navigate", "the nearest exit is found by navigating; remove this key");
  }

  void declare(Needs& needs) {
    waypoints_passed = needs.column<u32>({.name = "waypoint", .shown = Shown::kInTables, .order = 3});
    arrival = needs.event("arrivals");
  }

  DROVE_FN u32 targets() const { return count + (has_exits ? 1 : 0); }

  template <class A, class F = typename A::Real>
  DROVE_FN void choose_course(A& agent, Notes<A>& /*notes*/) const {
    if (targets() == 0) {
      agent.course = unit(A::Vector::from(direction));
      return;
    }
    const Word<F> passed = agent.get(waypoints_passed);
    const Target<A> target = target_of(agent, passed);
    const auto way = agent.offset_to(target.place);
    const Mask<F> near = length(way) <= radius;
    Mask<F> arrived = near && !has_waypoints_left<F>(passed);
    if (!is_in_formation(agent)) {
      Vec<F, 1> reached = {{0.0f}};
      agent.one_by_one(near && !arrived, reached, [&](auto& one, Vec<float, 1>& result) {
        if (!is_at_waypoint(one, one.get(waypoints_passed), one.position)) return;
        pass(one, one.get(waypoints_passed));
        result[0] = 1;
      });
      arrived = arrived || (reached[0] > 0.0f && !has_waypoints_left<F>(passed + 1U));
    }
    const Mask<F> travels = !arrived || Mask<F>(has_exits);
    agent.course = only(travels, course_along(agent, target.index, way, travels));
  }

  // A walker has no inertia to overcome, so it gets only the direction.
  template <class A>
  DROVE_FN typename A::Vector steer(A& agent, const Notes<A>& /*notes*/) const {
    const bool walks = agent.species.has_body();
    auto wanted = walks ? agent.course : agent.course * speed;
    if (is_in_formation(agent)) {
      const auto leader = guide(agent);
      wanted = A::Vector::from((leader.heading * leader.speed).axes);
    }
    // It stops for its herd while the way back to the herd leads away from the goal.
    wanted = only(!(dot(agent.to_rejoin, wanted) < 0.0f), wanted);
    return walks ? wanted : wanted - agent.velocity;
  }

  // Passes the waypoints that the step went right over. One that it ends near is passed at the next step's start.
  template <class A, class F = typename A::Real>
  DROVE_FN void after_move(A& agent, const Notes<A>& /*notes*/, const typename A::Motion& /*moved*/) const {
    if (count == 0 || is_in_formation(agent)) return;
    const Word<F> passed = passed_by_now(agent);
    const F reach = radius + length(agent.path_end - agent.position);
    const Mask<F> near =
        has_waypoints_left<F>(passed) && length(agent.offset_to(target_of(agent, passed).place)) <= reach;
    auto end = agent.path_end;
    agent.one_by_one(near && !agent.gone, end, [&](auto& one, const auto& to) { pass_on_the_way(one, to); });
  }

  template <class A>
  DROVE_FN Guide<A::kDimensions> guide(const A& agent) const {
    return route.guide<A::kDimensions>(first_of(agent.time(), agent.active), speed);
  }

  // Whether the waypoint that follows `passed` others is within `radius` of a place, with no wall between them.
  template <int D>
  DROVE_FN bool is_at_waypoint(const BasicAgent<float, D>& one, u32 passed, const Vec<float, D>& place) const {
    const u32 target = target_after(passed);
    const Vec<float, D> way = one.offset_between(place, Vec<float, D>::from(waypoints[target]));
    return length(way) <= radius &&
           (D == 3 || is_open_to(one.step, one.species_index, target, {{place[0], place[1]}}, {{way[0], way[1]}}));
  }

  // The outline of an obstacle that holds the waypoint, such as a pond, does not count as a wall between them.
  DROVE_FN bool is_open_to(const Step& step, u32 species, u32 waypoint, Point place, Point way) const {
    const Wall* first = nullptr;
    bool has_second = false;
    for_each_wall_across(step, species, place, way, [&](const Wall& wall) {
      if (first == nullptr) first = &wall;
      // A fence is two walls, one for each side.
      has_second =
          has_second || (&wall != first && !(is_zero(wall.from - first->to) && is_zero(wall.to - first->from)));
    });
    return first == nullptr || (is_in_obstacle[waypoint] && !has_second);
  }

  template <int D>
  DROVE_FN void pass(BasicAgent<float, D>& one, u32 passed) const {
    one.set(waypoints_passed, passed + 1);
    // Only the last waypoint is an arrival. A loop with a single point would arrive on every step, so it counts once.
    if (has_exits || (passed + 1) % count != 0 || (count == 1 && passed > 0)) return;
    one.count(arrival, true);
    one.remove(on_arrival == Arrival::kLeave);
  }

 private:
  static constexpr float kCellsToSeeWaypoint = 3;  // From this close, it heads straight for one that no wall hides.

  template <class A>
  struct Target {
    Word<typename A::Real> index = 0U;
    typename A::Vector place = A::Vector::zero();
  };

  void read_targets(Keys& keys) {
    const Setting& setting = keys.setting();
    for (int a = 0; a < 3; ++a) {
      route.start[a] = setting.start[a];
      waypoints[0][a] = setting.size[a] / 2;
    }
    const bool has_point = keys.point("point", waypoints[0]);
    const int listed = keys.points("waypoints", waypoints, kMaxWaypoints);
    if (has_point && listed > 0) keys.refuse("waypoints", "give either point or waypoints, not both");
    count = static_cast<u32>(has_point ? 1 : listed);
    const bool has_direction = keys.has("direction");
    has_exits = keys.exits("exits", count == 0 && !has_direction, waypoints[count]);
    if (has_direction) {
      if (targets() > 0)
        keys.refuse("direction", "it takes the place of point, waypoints and exits; remove it or them");
      keys.per_axis({"direction", "", 0, {-1e9, 1e9}}, direction);
    } else if (targets() == 0) {
      count = 1;
    }
  }

  template <class A>
  static DROVE_FN bool is_in_formation(const A& agent) {
    return agent.species.template get<Formation>().on;
  }

  template <class F>
  DROVE_FN Mask<F> has_waypoints_left(Word<F> passed) const {
    return Mask<F>(on_arrival == Arrival::kLoop) || passed < count;
  }

  // Unlike `get`, this includes what has been passed in this step.
  template <class A>
  DROVE_FN auto passed_by_now(const A& agent) const {
    return Lanes<typename A::Real>::load(agent.step.next.columns[waypoints_passed.index] + agent.index);
  }

  DROVE_FN u32 target_after(u32 passed) const {
    return on_arrival == Arrival::kLoop ? passed % count : min(passed, targets() - 1);
  }

  template <class A, class F = typename A::Real>
  DROVE_FN Target<A> target_of(const A& agent, Word<F> passed) const {
    // Agents that are close together have mostly passed the same waypoints, so this usually runs once.
    Target<A> target;
    for (Mask<F> waiting = agent.active; any(waiting);) {
      const u32 shared = first_of(passed, waiting);
      const u32 index = target_after(shared);
      target = {select(passed == shared, Word<F>(index), target.index),
                select(passed == shared, A::Vector::from(waypoints[index]), target.place)};
      waiting = waiting && !(passed == shared);
    }
    return target;
  }

  template <int D>
  DROVE_FN void pass_on_the_way(BasicAgent<float, D>& one, const Vec<float, D>& end) const {
    u32 passed = passed_by_now(one);
    const u32 most = on_arrival != Arrival::kLoop ? count : one.get(waypoints_passed) + count;  // One lap.
    for_each_leg(one.step, one.position, end, [&](const Leg<D>& leg) {
      Vec<float, D> from = leg.at(leg.begin);
      const Vec<float, D> to = leg.at(leg.end);
      for (; passed < most; pass(one, passed++)) {
        const Vec<float, D> middle = (from + to) * 0.5f;
        const auto target = middle + one.offset_between(middle, Vec<float, D>::from(waypoints[target_after(passed)]));
        from = nearest_on(from, to, target);
        if ((leg.end == 1 && length(target - to) <= radius) || !is_at_waypoint(one, passed, from)) return;
      }
    });
  }

  template <class A>
  DROVE_FN typename A::Vector course_along(A& agent, Word<typename A::Real> target, const typename A::Vector& way,
                                           typename A::Bool wanted) const {
    if constexpr (A::kDimensions == 2) {
      if (navigation.cells != nullptr) {
        const auto is_far = agent.active && wanted && length(way) >= kCellsToSeeWaypoint * cell_size;
        const auto plain = navigation.plain_direction(target * navigation.cell_count, agent.position, is_far);
        auto result = select(is_zero(plain), way, plain);
        agent.one_by_one(wanted && is_zero(plain), result,
                         [&](auto& one, Point& own) { own = course_around_walls(one, own); });
        return result;
      }
    }
    return unit(way);
  }

  DROVE_FN Point course_around_walls(const BasicAgent<float, 2>& one, Point way) const {
    const u32 target = target_after(one.get(waypoints_passed));
    const bool is_close = target < count && length(way) < kCellsToSeeWaypoint * cell_size;
    if (is_close && !is_behind_wall(one.step, one.species_index, one.position, way)) return unit(way);
    const Point around = navigation.direction(one.step, one.species_index, target, one.position);
    return is_zero(around) ? unit(way) : around;
  }
};

}  // namespace drove::kernels

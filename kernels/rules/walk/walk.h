// People, who have bodies: the collision-free speed model (Tordeux, Chraibi and Seyfried, 2016), or the social force
// model (Helbing, Farkas and Vicsek, 2000). docs/walk.md has the formulas.
#pragma once

#include "kernels/math/exponential.h"
#include "kernels/rules/rule.h"
#include "kernels/rules/walk/headway.h"
#include "kernels/rules/walk/jam.h"
#include "kernels/stages/stage.h"
#include "kernels/step/neighbors.h"

namespace drove::kernels {

// Writes each agent's radius into a column, so that its neighbors need not work it out.
struct StoreRadii : PerAgent {
  Column<float> radii;

  template <class A>
  DROVE_FN void run_on(const A& agent) const {
    Lanes<typename A::Real>::store(agent.step.now.columns[radii.index] + agent.index,
                                   bits_of(agent.get(agent.species.radius)), agent.active);
  }
};

struct Walk : Rule {
  static constexpr const char* kName = "walk";
  using Stages = TypeList<StoreRadii, SumProgress, FindJams>;

  enum class Mode { kCollisionFree, kSocialForce };
  // It is `strength` where two bodies touch, and falls by a factor of e with each `range` between them.
  struct Repulsion {
    float strength = 0, range = 1;
    float inverse_range = 1 / range;

    template <class F>
    DROVE_FN F at(F overlap) const {
      return exponential(overlap * inverse_range) * strength;
    }
  };

  Mode mode = Mode::kCollisionFree;
  Spread speed, radius, time_gap, relaxation, delay;
  Repulsion people, walls;
  float gain = 1, behind = 0, sidestep = 0, jostle = 0;
  float mass = 1, stiffness = 0, friction = 0;
  u32 steps_between_jostles = 1;
  bool is_configured = false;
  Column<u32> steps_waited;
  JamWatch jam_watch;

  // host/core/rules/walk.cpp sets these up.
  bool radii_differ = false;  // Among those whom it sees. They are then kept in `radius.column`.
  ProgressSum* progress_sums = nullptr;
  JamRecord* jam_records = nullptr;
  u64 opponents = 0;  // It steps aside only while it sees somebody of these species.

  void configure(Keys& keys) {
    const Setting& setting = keys.setting();
    if (setting.dimensions == 3) keys.refuse("", "people walk on the ground; remove this rule from a 3D world");
    is_configured = true;
    gain = max(setting.gain, 0.0f);
    mode = keys.choice<Mode>("mode", {"collision_free", "social_force"});
    speed = keys.spread({"speed", "m/s", 1.34, {0, 1e3}}, 0.2);
    radius = keys.spread({"radius", "m", 0.16, {0.01, 1e3}});
    mode == Mode::kCollisionFree ? configure_collision_free(keys) : configure_social_force(keys);
    sidestep = keys.number({"sidestep", "", 2, {0, 1e3}});
    jostle = keys.number({"jostle", "", 1, {0, 1e3}});
    delay = keys.spread({"delay", "s", 0, {0, 1e9}});
    const auto steps_in = [&](float seconds) { return to_word(clamp(round(seconds / setting.dt), 1, 1e9f)); };
    steps_between_jostles = steps_in(0.5f);
    jam_watch.steps_between_checks = steps_in(float{JamWatch::kSeconds} / JamWatch::kChecks);
  }

  // Columns cost time in every step, so once it is configured it leaves out those that it can do without. The
  // host adds an `own_` column where a scenario needs one.
  void declare(Needs& needs) {
    jam_watch.progress =
        needs.column<float>({.name = "walk_progress", .initial = JamWatch::kIdle, .shown = Shown::kNowhere});
    if (!is_configured || delay.high > 0)
      steps_waited = needs.column<u32>({.name = "steps_waited", .shown = Shown::kNowhere});
    if (is_configured) return;
    for (const char* name : {"own_speed", "own_radius", "own_time_gap", "own_relaxation", "own_delay"})
      needs.column<float>({.name = name, .initial = Spread::kNotGiven, .shown = Shown::kNowhere});
  }

  Build build() const {
    const float fastest = speed.high * gain;
    if (mode == Mode::kCollisionFree) return {radius, fastest * time_gap.high, fastest, 0.05};
    return {radius, kRanges * people.range, 1.3f * fastest, 0.01};
  }

  template <class A>
  DROVE_FN void set_velocity(A& agent, const Notes<A>& /*notes*/, typename A::Vector& velocity) const {
    if constexpr (A::kDimensions == 2) {
      using F = typename A::Real;
      agent.look_at_walls();
      // The goal gives its course as an acceleration, so the other rules bend it. With no course, it goes only as fast
      // as they urge it to.
      const F urge = select(is_under_way(agent), F(1.0f), min(length(agent.acceleration), F(1.0f)));
      const Walker<F> self = {unit(agent.acceleration), min(agent.get(speed) * gain, F(agent.species.max_speed)) * urge,
                              agent.get(radius)};
      velocity = only(has_waited(agent),
                      mode == Mode::kCollisionFree ? collision_free(agent, self) : social_force(agent, self));
    }
  }

  // Records its progress, to notice a jam. With the mean of the old and new velocity, a step forward and the step back
  // cancel, even where the course curves.
  template <class A>
  DROVE_FN void after_move(A& agent, const Notes<A>& /*notes*/, const typename A::Motion& moved) const {
    constexpr float kSlowest = 0.1f;  // m/s. A species that is meant to stand or to creep is not jammed.
    const auto wants_to_move = is_under_way(agent) && has_waited(agent) &&
                               typename A::Bool(min(speed.middle * gain, agent.species.max_speed) > kSlowest);
    jam_watch.add(agent, wants_to_move, dot(agent.velocity + moved.velocity, agent.course) * (agent.step.dt / 2));
  }

 private:
  // A repulsion has fallen to a few millionths of its strength after this many ranges.
  static constexpr float kRanges = 12;

  template <class F>
  struct Walker {
    Vec<F, 2> wish;  // The direction that it wants to go in.
    F speed, radius;
  };

  static void ignore(Keys& keys, std::initializer_list<const char*> names) {
    for (const char* name : names) {
      if (keys.has(name)) keys.warn(name, "it has no effect in this mode");
    }
  }

  void configure_collision_free(Keys& keys) {
    ignore(keys, {"relaxation", "mass", "stiffness", "friction"});
    time_gap = keys.spread({"time_gap", "s", 0.7, {1e-3, 1e3}});
    people = {keys.number({"repulsion", "", 5, {0, 1e4}}), keys.number({"range", "m", 0.1, kPositive})};
    walls = {keys.number({"wall_repulsion", "", 0.5, {0, 1e4}}), keys.number({"wall_range", "m", 0.02, kPositive})};
    behind = keys.number({"behind", "", 0, kFraction});
  }

  void configure_social_force(Keys& keys) {
    ignore(keys, {"time_gap", "behind"});
    relaxation = keys.spread({"relaxation", "s", 0.5, {1e-3, 1e3}});
    mass = keys.number({"mass", "kg", 80, {1, 1e6}});
    people = {keys.number({"repulsion", "N", 2000, {0, 1e6}}), keys.number({"range", "m", 0.08, kPositive})};
    walls = {keys.number({"wall_repulsion", "N", people.strength, {0, 1e6}}),
             keys.number({"wall_range", "m", people.range, kPositive})};
    stiffness = keys.number({"stiffness", "kg/s^2", 1.2e5, {0, 1e9}});
    friction = keys.number({"friction", "kg/(m s)", 2.4e5, {0, 1e9}});
  }

  // Whether it is on its way to a goal.
  template <class A>
  static DROVE_FN typename A::Bool is_under_way(const A& agent) {
    return !is_zero(agent.course) && !is_zero(agent.acceleration);
  }

  template <class A>
  DROVE_FN typename A::Bool has_waited(A& agent) const {
    if (delay.high == 0) return typename A::Bool(true);
    const auto steps = agent.get(steps_waited);
    const auto is_over = (to_float(steps) + 0.5f) * agent.step.dt >= agent.get(delay);
    agent.set(steps_waited, select(is_over, steps, steps + 1U));
    return is_over;
  }

  // Calls `visit(other, contact)` for each neighbor, where `contact` is the distance at which the two bodies touch.
  template <class F, class Visit>
  DROVE_FN void for_each_neighbor(const Agent<F, 2>& agent, const Walker<F>& self, const Visit& visit) const {
    VisitNeighbors()(Sight<Filter::kEverything, F, 2>(agent), [&](const KnownNeighbor<F, 2>& other) {
      visit(other, self.radius + (radii_differ ? other.get(radius.column) : self.radius));
    });
  }

  // The sum of `push(direction to the wall, overlap, velocity)` over the walls nearby.
  template <class F, class Push>
  DROVE_FN Vec<F, 2> from_walls(Agent<F, 2>& agent, const Walker<F>& self, const Push& push) const {
    if (agent.step.walls.is_empty()) return Vec<F, 2>::zero();
    const float reach = radius.high + kRanges * walls.range;
    const Mask<F> near = agent.active && agent.walls.nearest < reach;
    Vec<F, 2> result = {{self.radius, 0.0f}};
    agent.one_by_one(near, result, [&](const BasicAgent<float, 2>& one, Point& sum) {
      const float own_radius = sum[0];
      sum = {};
      one.step.walls.for_each_near(one.species_index, one.position, reach, [&](Point offset) {
        sum += push(unit(offset), own_radius - length(offset), one.velocity);
      });
    });
    return only(near, result);
  }

  // What keeps opposing streams from locking: a step to the right of those who come toward it, and a random shove while
  // it is held up.
  template <class F>
  struct Evasion {
    F oncoming = 0.0f, neighbors = 0.0f;
    Mask<F> sees_opponent = Mask<F>(false);
  };

  template <class F>
  DROVE_FN void note(Evasion<F>& evasion, const Agent<F, 2>& agent, const Walker<F>& self,
                     const KnownNeighbor<F, 2>& other, F ahead) const {
    evasion.neighbors = evasion.neighbors + other.weight;
    if (opponents == 0) return;
    const F closing = max(-dot(self.wish, other.velocity), F(0.0f)) * max(ahead, F(0.0f));
    const F nearness = 1.0f - other.distance / agent.species.sight;
    evasion.oncoming = mad(closing, nearness, evasion.oncoming);
    evasion.sees_opponent = evasion.sees_opponent || (other.seen && is_among(opponents, other.species()));
  }

  // Two walkers in a corner can each be pushed toward the other by a wall, and both stand for good. So the shove grows
  // with `wall_push`.
  template <class F>
  DROVE_FN Vec<F, 2> evade(const Agent<F, 2>& agent, const Vec<F, 2>& wish, const Evasion<F>& evasion,
                           F wall_push) const {
    constexpr float kHeldUp = 0.2f;  // m/s
    Vec<F, 2> way = left_of(wish) * only(evasion.sees_opponent, evasion.oncoming * -sidestep);
    const F shove =
        only(evasion.neighbors > 0.0f, max(1.0f - length(agent.velocity) * (1 / kHeldUp), F(0.0f)) * jostle);
    if (any(shove > 0.0f)) {
      const Draw<F> draw = agent.random(Purpose::kJostle, agent.step.status->step / steps_between_jostles);
      way = mad(Vec<F, 2>{{draw.symmetric(0), draw.symmetric(1)}}, shove * max(wall_push, F(1.0f)), way);
    }
    return way;
  }

  template <class F>
  DROVE_FN Vec<F, 2> collision_free(Agent<F, 2>& agent, const Walker<F>& self) const {
    Vec<F, 2> heading = self.wish;
    Evasion<F> evasion;
    Headway<F> headway;
    const Repulsion repulsion = people;
    const float half_front = (1 - behind) / 2;
    for_each_neighbor(agent, self, [&](const KnownNeighbor<F, 2>& other, F contact) {
      const Vec<F, 2> toward = other.offset * other.inverse_distance;
      const F ahead = dot(self.wish, toward);
      const F weight = mad(ahead, F(half_front), F(1 - half_front));
      heading = mad(toward, -weight * repulsion.at(contact - other.distance), heading);
      note(evasion, agent, self, other, ahead);
      headway.remember(agent, other, contact);
    });
    const Vec<F, 2> wall_push = from_walls(
        agent, self, [&](Point toward, float overlap, Point /*velocity*/) { return toward * -walls.at(overlap); });
    heading += wall_push + evade(agent, self.wish, evasion, length(wall_push));
    heading = unit(select(is_zero(heading), select(is_zero(agent.velocity), self.wish, agent.velocity), heading));
    const F gap = headway.along(heading, agent, [&](const auto& visit) { for_each_neighbor(agent, self, visit); });
    return heading * min(max(gap / agent.get(time_gap), F(0.0f)), self.speed);
  }

  // `slip` is the other's velocity relative to its own. Friction is capped so that one step changes its velocity by at
  // most half of that, since more would be unstable.
  template <class F>
  DROVE_FN Vec<F, 2> force(const Repulsion& repulsion, const Vec<F, 2>& toward, F overlap, const Vec<F, 2>& slip,
                           float dt) const {
    const F squeeze = max(overlap, F(0.0f));
    const F grip = min(squeeze * friction, F(mass / (2 * dt))) * dot(slip, left_of(toward));
    return mad(left_of(toward), grip, toward * -mad(squeeze, F(stiffness), repulsion.at(overlap)));
  }

  template <class F>
  DROVE_FN Vec<F, 2> social_force(Agent<F, 2>& agent, const Walker<F>& self) const {
    const float dt = agent.step.dt;
    Vec<F, 2> total = from_walls(agent, self, [&](Point toward, float overlap, Point velocity) {
      return force(walls, toward, overlap, -velocity, dt);
    });
    Evasion<F> evasion;
    for_each_neighbor(agent, self, [&](const KnownNeighbor<F, 2>& other, F contact) {
      const Vec<F, 2> toward = other.offset * other.inverse_distance;
      total += force(people, toward, contact - other.distance, other.velocity - agent.velocity, dt);
      note(evasion, agent, self, other, dot(self.wish, toward));
    });
    const Vec<F, 2> wanted = unit(self.wish + evade(agent, self.wish, evasion, F(0.0f))) * self.speed;
    const Vec<F, 2> acceleration = mad(wanted - agent.velocity, 1.0f / agent.get(relaxation), total * (1 / mass));
    return clamp_length(mad(acceleration, dt, agent.velocity), F(agent.species.max_speed));
  }
};

}  // namespace drove::kernels

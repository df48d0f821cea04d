#include "reference.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

namespace drove::testing {
namespace {

struct V {
  double x = 0, y = 0, z = 0;

  double& operator[](int a) { return a == 0 ? x : a == 1 ? y : z; }
  V operator+(V o) const { return {x + o.x, y + o.y, z + o.z}; }
  V operator-(V o) const { return {x - o.x, y - o.y, z - o.z}; }
  V operator*(double k) const { return {x * k, y * k, z * k}; }
  double dot(V o) const { return x * o.x + y * o.y + z * o.z; }
  double norm() const { return std::sqrt(dot(*this)); }
  V unit() const { return norm() > 0 ? *this * (1 / norm()) : V{}; }
  V at_most(double limit) const { return norm() > limit ? unit() * limit : *this; }
};

V place_of(const AgentState& agent, int dimensions) {
  return {agent.position[0], agent.position[1], dimensions == 3 ? agent.position[2] : 0};
}
V pace_of(const AgentState& agent) { return {agent.velocity[0], agent.velocity[1], agent.velocity[2]}; }

// The scenario's keys, flattened: "species.0.flee.gain", "world.size.1".
class Keys {
 public:
  explicit Keys(const Scenario& scenario) {
    for (const char* key : {"dt", "integrator", "world", "species", "obstacles"}) {
      if (const auto value = scenario.get(key)) flatten(key, *value);
    }
  }
  bool has(const std::string& key) const { return texts_.contains(key); }
  std::string text(const std::string& key) const { return has(key) ? texts_.at(key) : ""; }
  double number(const std::string& key, double fallback = 0) const { return has(key) ? numbers_.at(key) : fallback; }
  V point(const std::string& key) const { return {number(key + ".0"), number(key + ".1"), number(key + ".2")}; }
  bool lists(const std::string& key, std::uint32_t species) const {
    for (int k = 0; has(key + "." + std::to_string(k)); ++k) {
      if (text(key + "." + std::to_string(k)) == text("species." + std::to_string(species) + ".name")) return true;
    }
    return false;
  }

 private:
  void flatten(const std::string& key, const Value& value) {
    std::string& text = texts_[key];
    std::visit(
        [&]<class T>(const T& data) {
          if constexpr (std::is_same_v<T, Value::Table>) {
            for (const auto& entry : data) flatten(key + "." + entry.first, entry.second);
          } else if constexpr (std::is_same_v<T, Value::List>) {
            for (size_t k = 0; k < data.size(); ++k) flatten(key + "." + std::to_string(k), data[k]);
          } else if constexpr (std::is_same_v<T, std::string>) {
            text = data;
          } else {
            numbers_[key] = static_cast<double>(data);
          }
        },
        value.data);
  }

  std::map<std::string, std::string> texts_;
  std::map<std::string, double> numbers_;
};

class OneAgent {
 public:
  OneAgent(const Keys& keys, const std::vector<AgentState>& all, const AgentState& self)
      : keys_(keys),
        dimensions_(keys.has("world.size.2") ? 3 : 2),
        prefix_("species." + std::to_string(self.species) + "."),
        p_(place_of(self, dimensions_)),
        v_(pace_of(self)),
        size_(keys.point("world.size")),
        origin_(keys.point("world.origin")),
        wraps_(keys.text("world.boundary") == "wrap") {
    result_.state = self;
    for (const AgentState& other : all) {
      const V d = offset_to(place_of(other, dimensions_));
      if (other.id != self.id) others_.push_back({d, d.unit(), pace_of(other), d.norm(), other.species});
    }
    const double sight = number("sight");
    const double half_view = number("field_of_view", 360) * std::numbers::pi / 360;
    for (const Other& other : others_) {
      if (!below(other.r, sight) ||
          !(has("friends") ? keys.lists(prefix_ + "friends", other.species) : other.species == self.species))
        continue;
      for (int a = 0; a < dimensions_ && wraps_; ++a) doubt(std::abs(V(other.d)[a]), size_[a] / 2);
      if (half_view > 3.14 || v_.norm() == 0 || other.r == 0 || below(std::cos(half_view), other.u.dot(v_.unit())))
        seen_.push_back(other);
    }
    if (const auto most = static_cast<size_t>(number("neighbors")); most > 0 && seen_.size() > most) {
      std::ranges::sort(seen_, {}, &Other::r);
      doubt(seen_[most - 1].r, seen_[most].r);
      seen_.resize(most);
    }
    result_.neighbors = static_cast<int>(seen_.size());
    for (const Other& other : others_) {
      if (other.species == self.species && other.r < result_.nearest_fellow.value_or(16 * sight))
        result_.nearest_fellow = other.r;
    }
  }

  Expected step(V g) {
    const V fleeing = flee();
    const std::vector<std::pair<std::string, V>> terms = {{"avoid", avoid()},
                                                          {"flee", fleeing},
                                                          {"separation", separation()},
                                                          {"contain", contain()},
                                                          {"hunt", hunt()},
                                                          {"terrain", g.unit() * -v_.dot(g)},
                                                          {"lead", lead()},
                                                          {"formation", formation()},
                                                          {"sound", sound()},
                                                          {"goal", goal()},
                                                          {"alignment", alignment()},
                                                          {"cohesion", cohesion()},
                                                          {"proximity", proximity()},
                                                          {"graze", {}},
                                                          {"cruise", v_.unit() * (number("cruise.speed") - v_.norm())}};
    if (has("cruise") && v_.norm() == 0) result_.uncertain = true;
    V a;
    double budget = number("max_accel", INFINITY);
    for (const auto& [rule, term] : terms) {
      if (!has(rule)) continue;
      const V part = (term * number(rule + ".gain")).at_most(text("blend") == "priority" ? budget : INFINITY);
      budget = std::max(budget - part.norm(), 0.0);
      a = a + part;
    }
    move(a.at_most(number("max_accel", INFINITY)), g);
    for (const Other& other : others_) {
      const std::string hunt = "species." + std::to_string(other.species) + ".hunt.";
      if (other.r < 10 && keys_.lists(hunt + "prey", result_.state.species) &&
          below(other.r, keys_.number(hunt + "catch")))
        result_.removed = true;
    }
    return result_;
  }

 private:
  struct Other {
    V d, u, v;
    double r;
    std::uint32_t species;
  };

  bool has(const std::string& key) const { return keys_.has(prefix_ + key); }
  std::string text(const std::string& key) const { return keys_.text(prefix_ + key); }
  double number(const std::string& key, double fallback = 0) const { return keys_.number(prefix_ + key, fallback); }
  void doubt(double a, double b) { result_.uncertain = result_.uncertain || std::abs(a - b) < 5e-5; }
  // Returns a < b, and marks the result uncertain if they are nearly equal. An exact tie is not marked.
  bool below(double a, double b) {
    if (a != b) doubt(a, b);
    return a < b;
  }
  V offset_to(V place) const {
    V d = place - p_;
    for (int a = 0; a < dimensions_ && wraps_; ++a) d[a] = std::remainder(d[a], V(size_)[a]);
    return d;
  }
  template <class Term>
  V sum(Term term) const {
    V total;
    for (const Other& other : seen_) total = total + term(other);
    return total;
  }
  template <class Term>
  V mean(Term term) const {
    return sum(term) * (1.0 / std::max(result_.neighbors, 1));
  }

  // All zeros if there is none.
  Other closest(std::vector<Other> some) {
    std::ranges::sort(some, {}, &Other::r);
    if (some.size() > 1) doubt(some[0].r, some[1].r);
    return some.empty() ? Other{} : some[0];
  }
  Other closest_of(const std::string& list, double distance) {
    std::vector<Other> some;
    for (const Other& other : others_) {
      if (below(other.r, distance) && keys_.lists(prefix_ + list, other.species)) some.push_back(other);
    }
    return closest(some);
  }

  V separation() {
    if (!has("separation")) return {};
    const double distance = number("separation.distance") * (1 + number("flee.fear") * fear_);
    if (std::ranges::count(seen_, 0.0, &Other::r) > 0) result_.uncertain = true;
    if (text("separation.mode") == "nearest") {
      const Other one = closest(seen_);
      return one.u * (std::clamp(one.r / distance, number("separation.min"), number("separation.max")) *
                      (below(one.r, distance) ? -1 : 1));
    }
    const bool constant = text("separation.mode") == "constant";
    return sum([&](const Other& o) {
      return constant ? o.u * (below(o.r, distance) ? -1 : 0) : o.u * -std::max(1 - o.r / distance, 0.0);
    });
  }

  V alignment() {
    const std::string mode = text("alignment.mode");
    if (mode == "heading") return sum([](const Other& o) { return o.v.unit(); }).unit();
    if (mode == "nearest") return closest(seen_).v.unit();
    if (mode == "inverse_distance") return sum([](const Other& o) { return o.r > 0 ? o.v * (1 / o.r) : V{}; });
    return mean([&](const Other& o) { return o.v - v_; });
  }

  V cohesion() {
    const V middle = mean([](const Other& o) { return o.d; });
    if (text("cohesion.mode") != "global") return text("cohesion.mode") == "unit" ? middle.unit() : middle;
    V total;
    double count = 1;
    for (const Other& other : others_) {
      if (other.species != result_.state.species) continue;
      total = total + other.d;
      ++count;
    }
    return total * (1 / count);
  }

  V proximity() {
    const double rest = number("proximity.distance");
    const double sight = number("sight");
    const double falloff = number("proximity.falloff");
    return sum([&](const Other& o) {
      return o.u * ((o.r - rest) * std::abs(o.r - rest) * std::pow(1 - o.r / sight, falloff));
    });
  }

  V contain() {
    const V inward = offset_to(keys_.point(prefix_ + "contain.center"));
    return has("contain") && below(number("contain.radius"), inward.norm()) ? inward.unit() * number("max_speed") : V{};
  }

  V goal() {
    const V way = offset_to(keys_.point(prefix_ + "goal.point"));
    const bool travels = has("goal") && below(number("goal.radius"), way.norm()) && !below(sound().dot(way), 0);
    return (travels ? way.unit() * number("goal.speed") : V{}) - v_;
  }

  V flee() {
    const Other enemy = closest_of("enemies", number("flee.distance"));
    if (enemy.r == 0) return {};
    const double nearness = 1 - enemy.r / number("flee.distance");
    fear_ = nearness * keys_.number("species." + std::to_string(enemy.species) + ".threat", 1);
    V way = enemy.u * -1;
    if (number("flee.split") != 0 && below(std::sqrt(0.5), v_.unit().dot(enemy.u)) && !below(0, enemy.v.dot(enemy.u))) {
      if (v_.unit().dot(enemy.u) > 1 - 1e-7) result_.uncertain = true;  // On neither side.
      way = (way + (v_.unit() - enemy.u * v_.unit().dot(enemy.u)).unit()).unit();
    }
    return way * (text("flee.mode") == "constant" ? 1 : nearness);
  }

  V hunt() { return closest_of("hunt.prey", number("hunt.distance")).u; }

  // Assumes a `chance` so high that every agent at the front edge leads.
  V lead() {
    const V outward = mean([](const Other& o) { return o.u * -1; });
    const V herd = sum([](const Other& o) { return o.v; });
    const V heading = (herd.norm() > 0 ? herd : outward).unit();
    return has("lead") && below(0.5, outward.dot(heading)) ? heading * number("max_speed") : V{};
  }

  // Assumes that the formation is of the first species, which spawns over the whole world and has no goal.
  V formation() {
    if (!has("formation")) return {};
    const double columns = number("formation.columns");
    const double row = std::floor(result_.state.id / columns);
    const V in_grid = {(std::ceil(number("count") / columns) - 1) / 2 - row,
                       (columns - 1) / 2 - (result_.state.id - row * columns)};
    return offset_to(origin_ + size_ * 0.5 + in_grid * number("formation.spacing")) - v_;
  }

  // Assumes a single circular obstacle. An agent that might touch it in this step is marked uncertain; the Walls tests
  // cover collisions.
  V avoid() {
    if (!keys_.has("obstacles")) return {};
    const V from_center = p_ - keys_.point("obstacles.0.circle.center");
    const double radius = keys_.number("obstacles.0.circle.radius") + 1e-3;
    if (from_center.norm() < radius + number("max_speed") * keys_.number("dt")) result_.uncertain = true;
    const V heading = v_.unit();
    const double miss = (from_center - heading * from_center.dot(heading)).norm();
    if (miss > radius + 0.05 || from_center.dot(heading) >= 0) return {};
    if (miss > radius - 0.05) result_.uncertain = true;
    const double ahead = -from_center.dot(heading) - std::sqrt(std::max(radius * radius - miss * miss, 0.0));
    const V normal = (from_center + heading * ahead).unit();
    const V along = (heading - normal * heading.dot(normal)).unit();
    return (along + normal).unit() * (std::max(1 - ahead / number("avoid.distance", 1), 0.0) * number("max_speed"));
  }

  // Assumes no obstacles, a reflecting boundary and `level` = 0.
  V sound() {
    if (!has("sound")) return {};
    const double tile = number("sound.tile");
    const double intensity = number("sound.intensity");
    const auto tile_of = [&](V place) {
      return V{std::floor((place.x - origin_.x) / tile), std::floor((place.y - origin_.y) / tile)};
    };
    const auto loudness = [&](V at) {
      double total = 0;
      for (const Other& other : others_) {
        const V apart = tile_of(p_ + other.d) - at;
        if (other.species == result_.state.species)
          total += std::max(intensity - std::max(std::abs(apart.x), std::abs(apart.y)), 0.0);
      }
      return at.x >= 0 && at.y >= 0 && at.x * tile < size_.x && at.y * tile < size_.y ? total : -1;
    };
    if (loudness(tile_of(p_)) == 0) return {};
    std::multimap<double, V, std::greater<>> sides;
    for (const double east : {-1, 0, 1}) {
      for (const double north : {-1, 0, 1}) {
        if (east != 0 || north != 0) sides.emplace(loudness(tile_of(p_) + V{east, north}), V{east, north}.unit());
      }
    }
    doubt(sides.begin()->first, std::next(sides.begin())->first);
    return sides.begin()->second;
  }

  void move(V a, V g) {
    const double dt = keys_.number("dt");
    V next = v_ + a * dt;
    for (int k = 0; k < 3; ++k) next[k] *= 1 - std::min(1.0, keys_.point(prefix_ + "damping")[k] * dt);
    next = next.at_most(number("max_speed"));
    const V w = keys_.text("integrator") == "explicit" ? v_ : next;
    const double slope = w.unit().dot(g);
    V p = p_ + w * (dt / std::sqrt(1 + slope * slope)) - origin_;
    const double s = std::clamp(slope, -0.45, 0.45);
    const double cost =
        280.5 * std::pow(s, 5) - 58.7 * std::pow(s, 4) - 76.8 * std::pow(s, 3) + 51.9 * s * s + 19.6 * s + 2.5;
    result_.state.energy += static_cast<float>(cost * w.norm() * dt);
    for (int k = 0; k < dimensions_; ++k) {
      while (keys_.text("world.boundary") != "open" && (below(p[k], 0) || below(size_[k], p[k]))) {
        p[k] = wraps_ ? p[k] - std::copysign(size_[k], p[k]) : p[k] < 0 ? -p[k] : 2 * size_[k] - p[k];
        if (!wraps_) next[k] = -next[k];
      }
      result_.state.position[k] = origin_[k] + p[k];
      result_.state.velocity[k] = static_cast<float>(next[k]);
    }
  }

  const Keys& keys_;
  int dimensions_;
  std::string prefix_;
  V p_, v_, size_, origin_;
  bool wraps_;
  double fear_ = 0;
  std::vector<Other> others_, seen_;
  Expected result_;
};

}  // namespace

std::vector<Expected> reference_step(const Scenario& scenario, const std::vector<AgentState>& agents,
                                     const std::function<std::array<double, 2>(double, double)>& gradient) {
  const Keys keys(scenario);
  std::vector<Expected> expected;
  for (const AgentState& agent : agents) {
    const std::array<double, 2> g = gradient ? gradient(agent.position[0], agent.position[1]) : std::array<double, 2>{};
    expected.push_back(OneAgent(keys, agents, agent).step({g[0], g[1]}));
  }
  return expected;
}

}  // namespace drove::testing

// A custom rule that uses every hook, and writes what each one showed it into a column.
#pragma once

#include "drove/rule.hpp"
#include "kernels/space/nearest.h"

struct Probe : drove::Rule {
  using u32 = drove::kernels::u32;
  template <class T>
  using Column = drove::kernels::Column<T>;

  static constexpr const char* kName = "probe";
  static constexpr bool kGathers = true;

  float range = 0, widen = 1, zone = 0, post[3] = {};
  bool reverses = false;
  drove::kernels::Search anyone;
  drove::kernels::Event entries;
  Column<u32> number, id_sum, species_sum;
  Column<float> charge, charge_sum, nearest_distance, moved_x, earlier_x;

  void configure(drove::Keys& keys) {
    range = keys.number({"range", "m", 1, {0, 1e3}});
    widen = keys.number({"widen", "", 1, {1, 10}});
    reverses = keys.flag("reverses");
    keys.point("post", post);
    zone = keys.number({"zone", "m", 0, {0, 1e3}, drove::kernels::Scaling::kWithWorld});
  }

  void declare(drove::kernels::Needs& needs) {
    using drove::kernels::Shown;
    anyone = needs.search(3, range);
    entries = needs.event("entries");
    number = needs.column<u32>({.name = "number", .numbered = true, .shown = Shown::kInTables});
    charge = needs.column<float>({.name = "charge", .unit = "C", .initial = 2});
    id_sum = needs.column<u32>({.name = "id_sum", .shown = Shown::kNowhere});
    species_sum = needs.column<u32>({.name = "species_sum", .shown = Shown::kNowhere});
    charge_sum = needs.column<float>({.name = "charge_sum", .shown = Shown::kNowhere});
    nearest_distance = needs.column<float>({.name = "nearest_distance", .shown = Shown::kNowhere});
    moved_x = needs.column<float>({.name = "moved_x", .shown = Shown::kNowhere});
    earlier_x = needs.column<float>({.name = "earlier_x", .shown = Shown::kNowhere});
  }

  template <class A>
  struct Notes {
    drove::kernels::Word<typename A::Real> ids = 0U, species = 0U;
    typename A::Real charges = 0.0f;
  };

  template <class A>
  DROVE_FN void sense(A& agent, Notes<A>& /*notes*/) const {
    using drove::kernels::to_float;
    agent.spacing = agent.spacing * widen;
    agent.set(nearest_distance, drove::kernels::nearest(agent, anyone).distance());
    agent.set(charge, agent.get(charge) + to_float(agent.get(number)));
  }

  template <class A>
  DROVE_FN void gather(Notes<A>& notes, const typename A::Other& other) const {
    notes.ids = notes.ids + other.id();
    notes.species = notes.species + other.species();
    notes.charges = notes.charges + other.get(charge);
  }

  template <class A>
  DROVE_FN void set_velocity(A& agent, const Notes<A>& /*notes*/, typename A::Vector& velocity) const {
    if (reverses) velocity = agent.velocity * -2.0f;
  }

  template <class A>
  DROVE_FN void after_move(A& agent, const Notes<A>& notes, const typename A::Motion& moved) const {
    agent.set(id_sum, notes.ids);
    agent.set(species_sum, notes.species);
    agent.set(charge_sum, notes.charges);
    agent.set(moved_x, moved.position[0]);
    const auto entered = length(moved.position - A::Vector::from(post)) < zone;
    agent.count(entries, entered);
    auto nothing = A::Vector::zero();
    agent.one_by_one(entered, nothing, [](auto& one, auto& /*values*/) { one.remove(true); });
    agent.one_by_one(agent.active, nothing, [&](auto& one, auto& /*values*/) { one.set(earlier_x, one.position[0]); });
  }
};

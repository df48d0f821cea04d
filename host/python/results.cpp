// What a World's methods return: State, Statistics and Matches.
#include <algorithm>

#include "python/bindings.h"

namespace drove::python {
namespace {

// Pickles a class as the values of these members.
template <class T, class... Members>
void pickle_as(nb::class_<T>& type, Members T::*... members) {
  type.def(
          "__getstate__", [=](const T& self) { return nb::make_tuple<nb::rv_policy::copy>(self.*members...); },
          "For pickle.")
      .def(
          "__setstate__",
          [=](T& self, const nb::tuple& state) {
            T made = {};
            size_t k = 0;
            ((made.*members = nb::cast<Members>(state[k++])), ...);
            new (&self) T(std::move(made));
          },
          "For pickle.");
}

void bind_state(nb::module_& module) {
  constexpr auto kShared = nb::rv_policy::reference;  // Each array has its own keeper.
  auto type =
      nb::class_<State>(module, "State",
                        "A copy of all agents at one moment, from World.state() or a Recording. The arrays are in id "
                        "order, and row k of each is the agent ids[k].")
          .def_ro("step", &State::step, "How many steps the world had completed.")
          .def_ro("time", &State::time, "The simulated time, in s.")
          .def_ro("ids", &State::ids, kShared, "The ids of the living agents, in rising order.")
          .def_ro("species", &State::species, kShared, "Each agent's index into World.species or Recording.species.")
          .def_ro("positions", &State::positions, kShared,
                  "Rows of x, y and z, in world coordinates (m). In 2D, z is the ground's height, or 0 without "
                  "terrain.")
          .def_ro("velocities", &State::velocities, kShared, "Rows of x, y and z, in m/s. In 2D, z is 0.")
          .def_ro("energies", &State::energies, kShared, "The energy that each agent had spent on moving, in J/kg.")
          .def_ro("species_names", &State::species_names, "The names that `species` holds indices into.")
          .def_ro("columns", &State::columns,
                  "The state that your own rules and `life` keep, as a dict from each name to an array.")
          .def(
              "__repr__",
              [](const State& self) {
                return fmt::format("<drove.State: {} agents at step {} ({:g} s)>", self.ids.size(), self.step,
                                   self.time);
              },
              "Its agents and its time.");
  pickle_as(type, &State::step, &State::time, &State::ids, &State::species, &State::positions, &State::velocities,
            &State::energies, &State::species_names, &State::columns);
}

std::string describe(const Statistics& self) {
  std::string text =
      fmt::format("<drove.Statistics: count={}, speed={:.3g}, polarization={:.3g}, neighbors={:.3g}, radius={:.4g}",
                  self.count, self.speed, self.polarization, self.neighbors, self.radius);
  for (const auto& [name, value] : self.own) text += fmt::format(", {}={:.6g}", name, value);
  return text + ", ...>";
}

void bind_statistics(nb::module_& module) {
  auto type =
      nb::class_<Statistics>(
          module, "Statistics",
          "Figures about one species, from World.statistics(). Means are over its living agents, and are 0 "
          "if there are none. An agent's heading is the unit vector along its velocity, or zero at rest.")
          .def_ro("count", &Statistics::count, "How many of its agents are alive.")
          .def_ro("arrivals", &Statistics::arrivals,
                  "How often one of its agents has reached its goal, its last waypoint or an exit, since the start.")
          .def_ro("catches", &Statistics::catches, "How many prey it has caught since the start.")
          .def_ro("caught", &Statistics::caught, "How many of its agents hunters have caught since the start.")
          .def_ro("centroid", &Statistics::centroid,
                  "The mean position as [x, y, z], in world coordinates (m). In 2D, z is 0. A group that lies across a "
                  "wrapping world's edge counts as being in one piece.")
          .def_ro("heading", &Statistics::heading,
                  "The mean of the agents' headings as [x, y, z], so at most 1 long. In 2D, z is 0.")
          .def_ro("radius", &Statistics::radius, "The root mean square distance from the centroid, in m.")
          .def_ro("speed", &Statistics::speed, "The mean speed, in m/s.")
          .def_ro("polarization", &Statistics::polarization,
                  "The length of the mean heading: 0 for disorder, and 1 when all move in one direction.")
          .def_ro("milling", &Statistics::milling,
                  "The length of the mean cross product of an agent's direction from the centroid and its heading. "
                  "It is 1 when all circle the centroid the same way.")
          .def_ro("nearest_neighbor", &Statistics::nearest_neighbor,
                  "The mean distance to the nearest agent of the same species, in m, among those with one within 16 "
                  "times `sight`.")
          .def_ro("neighbors", &Statistics::neighbors,
                  "The mean number of neighbors: agents of its `friends` that are within its `sight` and field of "
                  "view.")
          .def_ro("energy", &Statistics::energy, "The mean energy that an agent has spent on moving so far, in J/kg.")
          .def_ro("own", &Statistics::own,
                  "For your own rules and `life`, by name: the mean of each column, and the total of each event.")
          .def("__repr__", describe, "Some of its figures.");
  pickle_as(type, &Statistics::count, &Statistics::arrivals, &Statistics::catches, &Statistics::caught,
            &Statistics::centroid, &Statistics::heading, &Statistics::radius, &Statistics::speed,
            &Statistics::polarization, &Statistics::milling, &Statistics::nearest_neighbor, &Statistics::neighbors,
            &Statistics::energy, &Statistics::own);
}

template <class T>
auto array_of(std::vector<T> Matches::*member) {
  return [=](const Matches& self) { return Numpy<const T>((self.*member).data(), {(self.*member).size()}); };
}

Numpy<AgentId> ids_of_place(const Matches& self, std::int64_t index) {
  const auto places = std::ssize(self.starts) - 1;
  if (index < -places || index >= places) throw nb::index_error(fmt::format("there are {} places", places).c_str());
  const auto k = static_cast<size_t>(index < 0 ? index + places : index);
  return to_numpy(std::vector(self.ids.data() + self.starts[k], self.ids.data() + self.starts[k + 1]));
}

void bind_matches(nb::module_& module) {
  auto type =
      nb::class_<Matches>(
          module, "Matches",
          "What World.find() has found: a sequence with an array of ids for each place, nearest first, and by id where "
          "they are equally near. If each place has k, `ids.reshape(-1, k)` is a table of them.")
          .def(
              "__len__", [](const Matches& self) { return self.starts.size() - 1; }, "How many places there are.")
          .def("__getitem__", ids_of_place, "index"_a, "The ids that one place has found.")
          .def(
              "__repr__",
              [](const Matches& self) {
                return fmt::format("<drove.Matches: {} around {} places>", self.ids.size(), self.starts.size() - 1);
              },
              "How many it has.")
          .def_prop_ro("starts", array_of(&Matches::starts),
                       "Place k has the entries of `ids` and `distances` from starts[k] up to starts[k + 1].")
          .def_prop_ro("ids", array_of(&Matches::ids), "The agents that were found, for one place after another.")
          .def_prop_ro("distances", array_of(&Matches::distances), "How far each is from its place, in m.");
  pickle_as(type, &Matches::starts, &Matches::ids, &Matches::distances);
}

}  // namespace

void bind_results(nb::module_& module) {
  bind_state(module);
  bind_statistics(module);
  bind_matches(module);
}

}  // namespace drove::python

// What a World measures, finds and tells.
#include <algorithm>

#include "python/shared_world.h"

namespace drove::python {
namespace {

template <class Measure>
auto by_species(SharedWorld& self, Measure measure) {
  return self.with([&](World& world) {
    auto values = measure(world);
    std::map<std::string, typename decltype(values)::value_type> named;
    for (const std::string& name : world.species()) named.emplace(name, std::move(values[named.size()]));
    return named;
  });
}

template <class Record, class T>
nb::object column_of(const std::vector<Record>& records, T Record::*member) {
  std::vector<T> values(records.size());
  std::ranges::transform(records, values.begin(), member);
  return nb::cast(to_numpy(std::move(values)));
}

nb::dict passages(SharedWorld& self, const std::string& name) {
  const std::vector<Passage> all = self.with([&](const World& world) { return world.passages(name); });
  nb::dict columns;
  columns["time"] = column_of(all, &Passage::time);
  columns["id"] = column_of(all, &Passage::id);
  columns["species"] = column_of(all, &Passage::species);
  columns["direction"] = column_of(all, &Passage::direction);
  return columns;
}

nb::dict events(SharedWorld& self) {
  const std::vector<AgentEvent> all = self.with([](World& world) { return world.events(); });
  std::vector<std::string> names(all.size());
  std::ranges::transform(all, names.begin(), &AgentEvent::name);
  nb::dict columns;
  columns["name"] = nb::module_::import_("numpy").attr("array")(names, "str");
  columns["step"] = column_of(all, &AgentEvent::step);
  columns["id"] = column_of(all, &AgentEvent::id);
  columns["species"] = column_of(all, &AgentEvent::species);
  columns["other"] = column_of(all, &AgentEvent::other);
  return columns;
}

Matches find(SharedWorld& self, nb::handle points, nb::handle agents, std::optional<double> radius,
             std::optional<size_t> count, const std::optional<std::string>& species) {
  if (points.is_none() == agents.is_none()) bad_input("give either points or agents");
  const auto places = vectors_in<double>(points.is_none() ? nb::list() : points, self.dimensions, "points");
  const auto ids = ids_in(agents.is_none() ? nb::list() : agents);
  const Query query = {span_of(places), span_of(ids), radius.value_or(Query().radius), count.value_or(Query().count),
                       species.value_or("")};
  return self.with([&](World& world) { return world.find(query); });
}

Numpy<double> density(SharedWorld& self, size_t columns, size_t rows, const std::optional<std::string>& species) {
  return to_numpy(self.with([&](const World& world) { return world.density(columns, rows, species.value_or("")); }),
                  columns);
}

}  // namespace

void bind_world_queries(nb::class_<SharedWorld>& world) {
  world
      .def("events", events, nb::sig("def events(self) -> dict[str, numpy.typing.NDArray[typing.Any]]"),
           "What has happened since the last call, or since the world was made or restored; by step, then name, then "
           "id.\n\n"
           "The dict holds the arrays 'name', 'step', 'id', 'species' and 'other'. A name is 'arrived', 'caught', "
           "'born' or 'starved'; a line or an exit, such as 'lines.door'; or an event of your own rule. 'other' is the "
           "hunter or the parent, or else NO_AGENT. The world keeps at least 65,536 events, plus two per agent. If "
           "there were more, it raises Error, and starts afresh.")
      .def("find", find, "points"_a = nb::none(), nb::kw_only(), "agents"_a = nb::none(), "radius"_a = nb::none(),
           "count"_a = nb::none(), "species"_a = nb::none(),
           "The agents around each of many places, as Matches.\n\n"
           "The places are `points` in world coordinates, or the ids of `agents`, none of which finds itself. It finds "
           "those that are nearer than `radius` m, the `count` nearest, or those that are both; and only of one "
           "`species`, if that is named. Distances are as for within(), and walls hide nobody.")
      .def("density", density, "columns"_a, "rows"_a, "species"_a = nb::none(),
           "Agents for each square meter, seen from above, as an array of shape (rows, columns) that covers the world. "
           "The southern row is first. With a species' name, only its agents count.")
      .def(
          "statistics", [](SharedWorld& self) { return by_species(self, [](World& w) { return w.statistics(); }); },
          "Measures each species as it is now, and returns a dict from its name to its Statistics.")
      .def("measurements", reader(&World::measurements),
           "A dict of the figures of the scenario's exits, lines, areas and sources, with keys such as "
           "'evacuation_time' and 'lines.door.flow'. One that has no value yet is NaN.")
      .def("passages", passages, "name"_a,
           nb::sig("def passages(self, name: str) -> dict[str, numpy.typing.NDArray[typing.Any]]"),
           "All who have passed an exit or a line so far, earliest first. It is named with its table, as in "
           "'exits.east'.\n\n"
           "The dict holds the arrays 'time' (s), 'id', 'species' and 'direction', which is 1 from a line's left to "
           "its right, and -1 the other way.")
      .def(
          "groups", [](SharedWorld& self) { return by_species(self, [](World& w) { return w.groups(); }); },
          "A dict from each species' name to how many agents each of its groups has, largest first. Two "
          "agents of a species that are closer than its `sight` are in the same group, and a lone agent is "
          "a group of 1.")
      .def(
          "within",
          [](SharedWorld& self, nb::handle point, double radius) {
            const auto array = vectors_in<double>(point, self.dimensions, "point");
            return to_numpy(self.with([&, at = span_of(array)](World& w) { return w.within(at, radius); }));
          },
          "point"_a, "radius"_a,
          "The ids of the agents that are less than `radius` m from `point`, nearest first. The point is "
          "`dimensions` world coordinates. In a wrapping world, distances are measured the shortest way "
          "round.")
      .def(
          "nearest",
          [](SharedWorld& self, nb::handle point, size_t count) {
            const auto array = vectors_in<double>(point, self.dimensions, "point");
            return to_numpy(self.with([&, at = span_of(array)](World& w) { return w.nearest(at, count); }));
          },
          "point"_a, "count"_a = 1,
          "The ids of the `count` agents nearest to `point`, nearest first, or of all if there are fewer. "
          "The point is in world coordinates (m), and distances are as for within().");
}

}  // namespace drove::python

#include "core/front_end.h"
#include "core/limits.h"
#include "core/scenario/document.h"
#include "python/bindings.h"

namespace drove::python {
namespace {

nb::object to_python(const Value& value) {
  return std::visit(
      []<class T>(const T& data) -> nb::object {
        if constexpr (std::is_same_v<T, Value::Table>) {
          nb::dict table;
          for (const auto& [key, item] : data) table[key.c_str()] = to_python(item);
          return table;
        } else if constexpr (std::is_same_v<T, Value::List>) {
          nb::list list;
          for (const Value& item : data) list.append(to_python(item));
          return list;
        } else {
          return nb::cast(data);
        }
      },
      value.data);
}

Scenario& set_terrain(Scenario& scenario, nb::handle heights, std::variant<double, std::array<double, 2>> cell_size,
                      std::array<double, 2> origin) {
  const Input<float> grid = to_array<float>(heights);
  if (grid.ndim() != 2) bad_input("heights has {} dimensions; give rows of heights, from south to north", grid.ndim());
  const double* side = std::get_if<double>(&cell_size);
  return scenario.set_terrain({grid.data(), grid.size()}, grid.shape(1),
                              side != nullptr ? std::array{*side, *side} : std::get<1>(cell_size), origin);
}

std::string describe_scenario(const Scenario& self) {
  const Value& document = description_of(self)->document;
  std::vector<std::string> species;
  const auto* list = as<Value::List>(child(&document, "species"));
  for (size_t k = 0; list != nullptr && k < list->size(); ++k) {
    const Value* count = child(&(*list)[k], "count");
    const std::string name = species_name((*list)[k], k);
    species.push_back(count != nullptr ? fmt::format("{} {}", inline_toml(count), name) : name);
  }
  return species.empty() ? "<drove.Scenario with no species>"
                         : fmt::format("<drove.Scenario: {}>", fmt::join(species, ", "));
}

}  // namespace

// The version, the TOML, a terrain from an array, and the keys of users' rules that are still to be scaled.
nb::tuple state_of(const Scenario& scenario) {
  const Description& description = *description_of(scenario);
  nb::object terrain = nb::none();
  if (const auto& given = description.terrain)
    terrain = nb::make_tuple(to_bytes(given->given_heights()), given->extent.columns, given->extent.cell_size,
                             given->extent.origin);
  nb::list unscaled;
  for (const auto& [key, by] : description.unscaled)
    unscaled.append(nb::make_tuple(key, by.from, by.to, by.factors, by.lengths, by.herd));
  return nb::make_tuple(1, scenario.to_toml(), terrain, unscaled);
}

Scenario scenario_in(const nb::tuple& state) {
  if (nb::cast<int>(state[0]) > 1) bad_input("a later drove pickled this scenario; upgrade drove");
  Scenario scenario = Scenario::parse(nb::cast<std::string>(state[1]));
  using Pair = std::array<double, 2>;
  if (const nb::object terrain = state[2]; !terrain.is_none())
    scenario.set_terrain(from_bytes<float>(terrain[0]), nb::cast<size_t>(terrain[1]), nb::cast<Pair>(terrain[2]),
                         nb::cast<Pair>(terrain[3]));
  Description description = *description_of(scenario);
  for (const nb::handle entry : nb::cast<nb::list>(state[3])) {
    const auto point = [&](int k) { return nb::cast<Coordinates>(entry[k]); };
    description.unscaled.push_back(
        {nb::cast<std::string>(entry[0]),
         {point(1), point(2), point(3), nb::cast<double>(entry[4]), nb::cast<double>(entry[5])}});
  }
  return scenario_from(std::move(description));
}

Value to_value(nb::handle object, size_t depth) {
  if (depth > limits::kNesting)
    bad_input("a value is nested deeper than the limit of {}; flatten it", limits::kNesting);
  if (nb::isinstance<nb::bool_>(object)) return nb::cast<bool>(object);
  if (std::int64_t whole = 0; nb::isinstance<nb::int_>(object) && nb::try_cast(object, whole)) return whole;
  if (nb::isinstance<nb::int_>(object) || nb::isinstance<nb::float_>(object))
    return nb::cast<double>(nb::float_(object));
  if (nb::isinstance<nb::str>(object)) return nb::cast<std::string>(object);
  if (nb::hasattr(object, "__fspath__")) return nb::cast<std::filesystem::path>(object).string();
  if (nb::hasattr(object, "tolist")) return to_value(object.attr("tolist")(), depth + 1);
  if (nb::isinstance<nb::dict>(object)) {
    Value::Table table;
    for (const auto [key, item] : nb::borrow<nb::dict>(object))
      table.emplace_back(nb::str(key).c_str(), to_value(item, depth + 1));
    return table;
  }
  if (!nb::isinstance<nb::list>(object) && !nb::isinstance<nb::tuple>(object))
    bad_input("{} cannot be in a scenario; use numbers, text, lists and dicts", nb::repr(object).c_str());
  Value::List list;
  for (const nb::handle item : object) list.push_back(to_value(item, depth + 1));
  return list;
}

Scenario to_scenario(nb::handle source) {
  if (nb::isinstance<Scenario>(source)) return nb::cast<Scenario>(source);
  const Value value = to_value(source);
  if (const auto* name = std::get_if<std::string>(&value.data)) return Scenario::load(*name);
  if (!nb::isinstance<nb::dict>(source))
    bad_input("a scenario is a path, an example's name or a dict, not {}", nb::repr(source).c_str());
  Scenario scenario;
  for (const auto& [key, item] : std::get<Value::Table>(value.data)) scenario.set(key, item);
  return scenario;
}

void bind_scenario(nb::module_& module) {
  constexpr auto kSelf = nb::rv_policy::none;
  nb::class_<Scenario>(
      module, "Scenario",
      "The description of a world: the keys of docs/scenarios.md. They are checked when a World is made "
      "from it. Methods that change it return it, so that calls can be chained.")
      .def(
          "__init__", [](Scenario* self, nb::handle source) { new (self) Scenario(to_scenario(source)); }, "source"_a,
          "Makes one from a TOML file's path, a built-in example's name, a dict of scenario keys, or "
          "another Scenario, which is copied. Paths in a file are relative to its folder.")
      .def("__repr__", describe_scenario, "Its species, with their counts.")
      .def("__getstate__", state_of, "For pickle. Files are named by their absolute paths.")
      .def(
          "__setstate__", [](Scenario& self, const nb::tuple& state) { new (&self) Scenario(scenario_in(state)); },
          "For pickle.")
      .def_static("parse", &Scenario::parse, "toml"_a,
                  "Reads TOML text. Paths in it are relative to the current directory.")
      .def(
          "set",
          [](Scenario& self, const std::string& key, nb::handle value) -> Scenario& {
            return self.set(key, to_value(value));
          },
          "key"_a, "value"_a, kSelf,
          "Sets a key to a number, bool, str, path, list, array or dict. Units are meters, seconds and "
          "degrees.\n\n"
          "Keys are dotted paths, with a species by name and any entry of a list by its index from 0: "
          "'species.deer.terrain.gain', 'obstacles.0.circle.radius'. An empty dict switches a rule on with "
          "its defaults.")
      .def(
          "get",
          [](const Scenario& self, const std::string& key) {
            const std::optional<Value> value = self.get(key);
            return value ? to_python(*value) : nb::none();
          },
          "key"_a, "A copy of the value that a key is set to, or None if it is not set. Defaults are not filled in.")
      .def("erase", &Scenario::erase, "key"_a, kSelf,
           "Removes a key, so that its default holds. Removing a rule's table switches the rule off. A key "
           "that is not set is ignored.")
      .def("add_species", &Scenario::add_species, "name"_a, kSelf,
           "Appends a species with default keys and no rules. Set its keys as 'species.NAME.count' and so "
           "on.")
      .def("set_terrain", set_terrain, "heights"_a, "cell_size"_a, "origin"_a = std::array{0.0, 0.0}, kSelf,
           "Replaces the terrain with a copy of this grid, for a 2D world.\n\n"
           "`heights` is a 2D array, in m at the cells' centers, whose rows run from west to east, with the "
           "southern row first. NaN means no data, and makes a cell an obstacle. `cell_size` is in m: one "
           "number, or one each for x and y. `origin` is the grid's south-west corner, in world coordinates. "
           "The world covers the grid, unless world.size or world.origin is set.")
      .def("scale_to", &Scenario::scale_to, "agents"_a, kSelf,
           "Scales the species' counts to this many agents in all, and the world and its places with them, "
           "so that the density holds.\n\n"
           "With terrain from a file or an array, or obstacles from a file, the world keeps its size and "
           "only spawn regions are scaled. Raises InputError if the scenario is wrong, has no agents, or "
           "takes any from a table.")
      .def("to_toml", &Scenario::to_toml,
           "The keys that are set, as TOML text that parse() reads back. Paths are made absolute. A terrain "
           "from set_terrain() is left out.");
}

}  // namespace drove::python

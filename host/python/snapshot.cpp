// The class Snapshot, and how it is pickled.
#include <algorithm>

#include "core/front_end.h"
#include "core/scenario/population.h"
#include "python/bindings.h"

namespace drove::python {
namespace {

constexpr int kPickleVersion = 1;
// The places in the pickled tuple.
constexpr size_t kVersion = 0, kScenario = 1, kStep = 2, kNextId = 3, kEvents = 4, kCommands = 5, kFields = 6,
                 kColumns = 7, kAgents = 8;

std::vector<std::string> names_of(const ColumnSet& columns) {
  std::vector<std::string> names(columns.size());
  std::ranges::transform(columns, names.begin(), &ColumnInfo::name);
  return names;
}

nb::object pickle(const SavedState& self) {
  if (self.pickled) return self.pickled;
  const auto& [model, progress, agents] = *self.snapshot;
  nb::dict fields;
  for (const auto& [name, words] : progress.fields) fields[name.c_str()] = to_bytes(words);
  return nb::make_tuple(kPickleVersion, state_of(scenario_from(*model->description)), progress.step, progress.next_id,
                        progress.events, to_bytes(progress.commands), fields, names_of(model->columns),
                        to_bytes(Rows(agents.view(), model->columns).pack()));
}

Snapshot unpickle(const nb::tuple& parts, const CustomRule* rules) {
  const std::shared_ptr<const Model> model =
      read_model(description_of(scenario_in(nb::cast<nb::tuple>(parts[kScenario]))), rules);
  SavedWorld saved = {model,
                      {nb::cast<u32>(parts[kStep]), nb::cast<u32>(parts[kNextId]),
                       nb::cast<EventCounts>(parts[kEvents]), from_bytes<Command>(parts[kCommands])},
                      Rows(model->dimensions(), model->columns)};
  for (const auto [name, words] : nb::cast<nb::dict>(parts[kFields]))
    saved.progress.fields[nb::cast<std::string>(name)] = from_bytes<u32>(words);
  bool fits = nb::cast<std::vector<std::string>>(parts[kColumns]) == names_of(model->columns);
  for (const auto& entry : saved.progress.events) fits = fits && entry.second.size() == model->species.size();
  if (fits) saved.agents.append_packed(from_bytes<u32>(parts[kAgents]));
  const RowsView rows = saved.agents.view();
  for (size_t row = 0; row < rows.count; ++row) fits = fits && is_valid_agent(*model, rows, row);
  if (!fits)
    bad_input(
        "the pickled snapshot no longer fits its scenario; load the same rules, and leave its files as they were");
  return std::make_shared<const SavedWorld>(std::move(saved));
}

std::string describe_snapshot(const SavedState& self) {
  if (self.pickled) return fmt::format("<drove.Snapshot of step {}>", nb::cast<u32>(self.pickled[kStep]));
  return fmt::format("<drove.Snapshot of step {}>", self.snapshot->progress.step);
}

}  // namespace

const Snapshot& SavedState::for_rules(const CustomRule* rules) {
  if (pickled && (!snapshot || snapshot->model->custom_rule != rules))
    snapshot = unpickle(nb::cast<nb::tuple>(pickled), rules);
  return snapshot;
}

void bind_snapshot(nb::module_& module) {
  nb::class_<SavedState>(
      module, "Snapshot",
      "A copy of a world's whole state, from World.save(), for World.restore(). It may outlive the world. A "
      "pickled one names the files that its scenario reads, and holds no rule's code.")
      .def("__repr__", describe_snapshot, "Its step.")
      .def("__getstate__", pickle, "For pickle.")
      .def(
          "__setstate__",
          [](SavedState& self, const nb::tuple& parts) {
            if (nb::cast<int>(parts[kVersion]) > kPickleVersion)
              bad_input("a later drove pickled this snapshot; upgrade drove");
            new (&self) SavedState{nullptr, parts};
          },
          "For pickle.");
}

}  // namespace drove::python

#include "io/hdf5/checkpoint.h"

#include <algorithm>
#include <cmath>

#include "core/digest.h"
#include "core/fail.h"
#include "core/front_end.h"
#include "core/rules/own_state.h"
#include "core/scenario/differences.h"
#include "core/scenario/document.h"
#include "core/scenario/population.h"
#include "io/hdf5/recording.h"
#include "io/toml.h"

namespace drove {
namespace {

// The next two layouts are fixed by checkpoint format 1 (docs/formats.md), independently of the engine's structs.
// The columns of the dataset "events", which has a row for each species. Any other event is saved under "counts/".
constexpr std::array kTabledEvents = {"arrivals", "catches", "caught"};
// A row of the dataset "orders" is one Command: the id, `takes_over`, and the bits of the vector's 3 floats.
constexpr size_t kCommandWords = 5;

bool is_tabled(const std::string& event) { return std::ranges::count(kTabledEvents, event) > 0; }

std::vector<u64> pack_events(const EventCounts& events) {
  std::vector<u64> table;
  for (size_t species = 0; species < events.at(kTabledEvents[0]).size(); ++species) {
    for (const char* name : kTabledEvents) table.push_back(events.at(name)[species]);
  }
  return table;
}

EventCounts unpack_events(const std::vector<u64>& table) {
  EventCounts events;
  for (const char* name : kTabledEvents) events[name] = {};
  for (size_t k = 0; k < table.size(); ++k) events[kTabledEvents[k % kTabledEvents.size()]].push_back(table[k]);
  return events;
}

std::vector<u32> pack_commands(const std::vector<Command>& commands) {
  std::vector<u32> table;
  for (const Command& command : commands) {
    table.insert(table.end(), {command.id, command.takes_over});
    for (const float component : command.vector) table.push_back(kernels::bits_of(component));
  }
  return table;
}

std::vector<Command> unpack_commands(const std::vector<u32>& table) {
  std::vector<Command> commands;
  for (size_t row = 0; row < table.size(); row += kCommandWords) {
    const auto real = [&](size_t k) { return kernels::float_from(table[row + k]); };
    commands.push_back({.id = table[row], .takes_over = table[row + 1], .vector = {real(2), real(3), real(4)}});
  }
  return commands;
}

// The version of the readers of input files. Raise it when a fix changes the values that they read. Older checkpoints
// lack the key.
constexpr const char* kReadingKey = "file_reading";
constexpr int kReading = 1;

// A checkpoint from before max_slope stopped agents at cliffs does not have this key.
constexpr const char* kCliffsKey = "cliffs";

// The names of the users' rules that were on, and the checksum of their headers.
constexpr const char* kRulesKey = "rules";
constexpr const char* kRuleTextKey = "rule_text";

std::string checksum_of_rules(const Model& model) {
  const bool is_loaded = !model.own_rules.empty() && model.custom_rule->compiler != nullptr;
  return is_loaded ? fmt::format("{:016x}", model.custom_rule->compiler->checksum()) : "";
}

bool has_cliffs(const Model& model) {
  return model.obstacles && model.obstacles->outlines().size() < model.obstacles->walls().size();
}

// The settings that must be unchanged for a checkpoint to resume, as a TOML table.
Value fixed_settings_of(const Model& model) {
  const auto list = [&](const Coordinates& point) {
    return Value::List(point.begin(), point.begin() + model.dimensions());
  };
  const auto checksum = [](u64 sum) { return fmt::format("checksum {:016x}", sum); };
  const std::vector<std::string> names = model.species_names();
  Value::Table facts = {{"seed", model.step.seed},
                        {"dt", model.dt},
                        {"integrator", model.step.explicit_integrator ? "explicit" : "semi_implicit"},
                        {"world.size", list(model.size)},
                        {"world.origin", list(model.origin)},
                        {"world.boundary", model.wraps()       ? "wrap"
                                           : model.is_closed() ? "reflect"
                                                               : "open"},
                        {"species", Value::List(names.begin(), names.end())}};
  if (model.terrain)
    facts.emplace_back("terrain",
                       checksum(digest_of(model.terrain->heights) + digest_of(model.terrain->extent.cell_size)));
  if (model.obstacles) {
    std::vector<float> outline;
    for (const kernels::Wall& wall : model.obstacles->outlines())
      outline.insert(outline.end(), {wall.from[0], wall.from[1], wall.to[0], wall.to[1], wall.radius});
    facts.emplace_back("obstacles", checksum(digest_of(outline)));
  }
  for (const SpeciesModel& species : model.species) facts.emplace_back(species.key + ".count", species.count);
  facts.insert(facts.end(), model.facts.begin(), model.facts.end());
  if (has_cliffs(model)) facts.emplace_back(kCliffsKey, true);
  if (!model.own_rules.empty())
    facts.emplace_back(kRulesKey, Value::List(model.own_rules.begin(), model.own_rules.end()));
  if (const std::string text = checksum_of_rules(model); !text.empty()) facts.emplace_back(kRuleTextKey, text);
  if (!model.inputs.empty()) facts.emplace_back(kReadingKey, kReading);
  return facts;
}

// A resumed run may have another length. A change to the obstacles shows in the facts.
std::vector<Difference> changes(const std::string& saved, const std::string& current, const std::string& file) {
  std::vector<Difference> found = differences(parse_toml(saved, file), parse_toml(current, file));
  std::erase_if(found, [](const Difference& one) {
    return one.key == "steps" || one.key == kReadingKey || one.key == kCliffsKey || one.key == kRulesKey ||
           one.key == kRuleTextKey || one.key.starts_with("obstacles.");
  });
  return found;
}

bool follows_from_files(const Model& model, const std::string& fact) {
  const bool has_tables =
      std::ranges::any_of(model.species, [](const SpeciesModel& one) { return one.table != nullptr; });
  const bool has_terrain_file = model.terrain && !model.terrain->source.paths.empty();
  if (fact == "world.size" || fact == "world.origin" || fact == "terrain" || fact == "food.cell_size")
    return has_tables || has_terrain_file;
  return fact == "obstacles" || std::ranges::any_of(model.species, [&](const SpeciesModel& one) {
           return one.table && fact == one.key + ".count";
         });
}

// Gives the world the extent and the counts in `facts`, which the saved agents depend on.
std::shared_ptr<const Model> pinned_to(const Value& facts, const Model& model) {
  Scenario scenario = scenario_from(*model.description);
  for (const char* key : {"world.size", "world.origin"}) scenario.set(key, *child(&facts, key));
  for (const SpeciesModel& species : model.species) {
    const Value* count = child(&facts, species.key + ".count");
    if (!species.table || count == nullptr || inline_toml(count) == std::to_string(species.count)) continue;
    scenario.erase(species.key + ".agents").set(species.key + ".count", *count);
    // The table may have been what gave the world its coordinate system.
    if (!model.georeference.wkt.empty() && !(model.terrain && !model.terrain->georeference.wkt.empty()))
      scenario.set("world.crs", model.georeference.wkt);
  }
  return read_model(description_of(scenario), model.custom_rule);
}

std::vector<std::string> in_words(const std::vector<Difference>& found) {
  std::vector<std::string> lines(found.size());
  std::ranges::transform(found, lines.begin(), [](const Difference& one) {
    return fmt::format("{} is {} in the checkpoint and {} now", one.key, one.first, one.second);
  });
  return lines;
}

u64 header_digest(const std::string& scenario, const std::string& facts, const Progress& progress) {
  u64 sum = mix(u64{progress.step} << 32 | progress.next_id);
  for (const u64 part : {digest_of(scenario), digest_of(facts), digest_of(pack_events(progress.events)),
                         digest_of(pack_commands(progress.commands))})
    sum = mix(sum + part);
  for (const auto& [name, words] : progress.fields) sum = mix(sum + digest_of(name) + digest_of(words));
  for (const auto& [name, counts] : progress.events) {
    if (!is_tabled(name)) sum = mix(sum + digest_of(name) + digest_of(counts));
  }
  return sum;
}

u64 rows_digest(const RowsView& rows, const ColumnSet& columns, size_t first) {
  u64 sum = digest(std::span(rows.bodies, rows.count * rows.stride()), first * rows.stride());
  for (const ColumnInfo& info : columns)
    sum += digest(std::span(rows.columns[info.index], rows.count), first + digest_of(info.name));
  return sum;
}

std::string dataset_of(const ColumnInfo& info) { return "agents/" + info.name; }

}  // namespace

void write_checkpoint(const World& world, const std::filesystem::path& path) {
  const Model& model = *model_of(world);
  const Cluster* cluster = cluster_of(world);
  const Progress progress = progress_of(world);
  const size_t chunk = std::min<size_t>(world.size(), kRowsPerChunk);
  if (cluster != nullptr && cluster->rank() != 0) return read_agents_by_id(world, {});

  const std::unique_ptr<Hdf5Writer> file = hdf5(path).create(path, kCheckpointFormat, false);
  const std::string scenario = world.scenario().to_toml();
  const std::string facts = to_toml(fixed_settings_of(model));
  file->attribute("/", "drove_version", version());
  file->attribute("/", "step", std::vector{progress.step});
  file->attribute("/", "next_id", std::vector{progress.next_id});
  file->text("scenario", scenario);
  file->text("facts", facts);
  if (model.description->terrain) write_terrain(*file, *model.description->terrain);
  file->array("events", pack_events(progress.events), kTabledEvents.size());
  for (const auto& [name, counts] : progress.events) {
    if (!is_tabled(name)) file->array("counts/" + name, counts);
  }
  file->array("orders", pack_commands(progress.commands), kCommandWords);
  for (const auto& [name, words] : progress.fields) file->array("fields/" + name, words);

  file->create("agents/body", Element::kFloat, size_t{2} * model.dimensions(), chunk);
  for (const ColumnInfo& info : model.columns)
    file->create(dataset_of(info), info.is_real ? Element::kFloat : Element::kWord, 0, chunk);
  u64 agents_digest = 0;
  size_t written = 0;
  read_agents_by_id(world, [&](const RowsView& rows) {
    file->append("agents/body", rows.bodies, rows.count);
    for (const ColumnInfo& info : model.columns) file->append(dataset_of(info), rows.columns[info.index], rows.count);
    agents_digest += rows_digest(rows, model.columns, written);
    written += rows.count;
  });
  file->array("checksums", std::vector{header_digest(scenario, facts, progress), agents_digest});
  file->flush();
}

Checkpoint::Checkpoint(const std::filesystem::path& path) : name_(path.string()), file_(hdf5(path).open(path)) {
  file_->expect(kCheckpointFormat);
  scenario_ = file_->text("scenario");
  facts_ = file_->text("facts");
  const auto word = [&](const char* name) {
    return static_cast<u32>(std::clamp<double>(file_->attribute("/", name, 1)[0], 0, kernels::kNone));
  };
  progress_.step = word("step");
  progress_.next_id = word("next_id");
  progress_.events = unpack_events(file_->read_all<u64>("events", kTabledEvents.size()));
  for (const std::string& name : file_->members("counts"))
    progress_.events.emplace(name, file_->read_all<u64>("counts/" + name));
  progress_.commands = unpack_commands(file_->read_all<u32>("orders", kCommandWords));
  for (const std::string& name : file_->members("fields"))
    progress_.fields[name] = file_->read_all<u32>("fields/" + name);
  const std::vector<u64> checksums = file_->read<u64>("checksums", 0, 2);
  if (checksums[0] != header_digest(scenario_, facts_, progress_)) file_->refuse_damaged("its header");
  agents_digest_ = checksums[1];
}

Scenario Checkpoint::scenario() const {
  Scenario scenario = Scenario::parse(scenario_);
  if (!file_->has("terrain")) return scenario;
  const Terrain terrain = read_terrain(*file_);
  return scenario.set_terrain(terrain.heights, terrain.extent.columns, terrain.extent.cell_size, terrain.extent.origin);
}

void Checkpoint::check_rules(const CustomRule* loaded) const {
  const Value facts = parse_toml(facts_, name_);
  const auto* saved = as<Value::List>(child(&facts, kRulesKey));
  std::vector<std::string> missing;
  for (size_t k = 0; saved != nullptr && k < saved->size(); ++k) {
    const auto* name = as<std::string>(&(*saved)[k]);
    if (name != nullptr && std::ranges::count(rule_names(loaded), *name) == 0) missing.push_back(*name);
  }
  if (!missing.empty())
    bad_input("{}: its run had rules that are not loaded: {}. Give their headers with --rule, or as `rules`", name_,
              fmt::join(missing, ", "));
}

std::vector<Difference> Checkpoint::corrections_in(const Model& model) const {
  const Value facts = parse_toml(facts_, name_);
  if (model.inputs.empty() || inline_toml(child(&facts, kReadingKey)) == std::to_string(kReading)) return {};
  std::vector<Difference> found = changes(facts_, to_toml(fixed_settings_of(model)), name_);
  const std::vector<Difference> edits = changes(scenario_, scenario_from(*model.description).to_toml(), name_);
  const bool has_same_ground = std::ranges::none_of(edits, [](const Difference& edit) {
    return edit.key.starts_with("world.") || edit.key.starts_with("terrain.") ||
           edit.key.find(".agents.") != std::string::npos;
  });
  std::erase_if(found, [&](const Difference& one) { return !has_same_ground || !follows_from_files(model, one.key); });
  return found;
}

void Checkpoint::check_fit(const Model& model) const {
  std::vector<Difference> found = changes(facts_, to_toml(fixed_settings_of(model)), name_);
  for (const Difference& correction : corrections_in(model))
    std::erase_if(found, [&](const Difference& one) { return one.key == correction.key; });
  const std::vector<std::string> misfits = in_words(found);
  if (!misfits.empty()) {
    bad_input(
        "{}: it does not fit this scenario: {}. Give the scenario, --agents, --seed and --set of the first run, or no "
        "scenario at all",
        name_, fmt::join(misfits, "; "));
  }
  for (const auto& [name, counts] : progress_.events) {
    if (counts.size() != model.species.size()) file_->refuse_damaged("the table of events");
  }
}

std::vector<std::string> Checkpoint::changes_in(const Model& model) const {
  std::vector<std::string> lines = in_words(changes(scenario_, scenario_from(*model.description).to_toml(), name_));
  if (const std::vector<Difference> corrections = corrections_in(model); !corrections.empty()) {
    lines.push_back(fmt::format(
        "its input files have changed, or the earlier drove that wrote it misread them: {}. The saved agents and the "
        "world's extent are kept, on the ground as it is read now; start afresh for a run that is right throughout",
        fmt::join(in_words(corrections), "; ")));
  }
  const Value facts = parse_toml(facts_, name_);
  if (const auto* text = as<std::string>(child(&facts, kRuleTextKey));
      text != nullptr && *text != checksum_of_rules(model))
    lines.emplace_back("the headers of --rule have changed since it was written");
  if (has_cliffs(model) && child(&facts, kCliffsKey) == nullptr) {
    lines.emplace_back(
        "the earlier drove that wrote it let agents climb steps between two cells that are steeper than max_slope. "
        "From here on those stop them; start afresh for a run that is right throughout");
  }
  for (std::string& line : lines) line = fmt::format("{}: {}", name_, line);
  return lines;
}

void Checkpoint::read_agents(const Model& model, bool has_new_ground, const RowSink& sink) const {
  ColumnSet saved;
  for (const ColumnInfo& info : model.known_columns) {
    if (file_->has(dataset_of(info))) saved.add(info);
  }
  for (const std::string& name : file_->members("agents")) {
    if (name != "body" && saved.find(name) == nullptr && model.custom_rule != nullptr)
      bad_input("{}: it has the column '{}', which no loaded rule declares; load the rules as they were", name_, name);
  }
  const size_t count = agents();
  u64 sum = 0;
  for (size_t first = 0; first < count; first += kRowsPerChunk) {
    Rows rows(model.dimensions(), saved, std::min<size_t>(kRowsPerChunk, count - first));
    std::ranges::copy(file_->read<float>("agents/body", first, rows.size(), rows.view().stride()), rows.position(0));
    for (const ColumnInfo& info : saved) {
      u32* words = rows.column(info.index);
      if (info.is_real) {
        std::ranges::transform(file_->read<float>(dataset_of(info), first, rows.size()), words,
                               [](float x) { return kernels::bits_of(x); });
      } else {
        std::ranges::copy(file_->read<u32>(dataset_of(info), first, rows.size()), words);
      }
    }
    const RowsView view = rows.view();
    for (size_t row = 0; row < view.count; ++row) {
      if (!is_valid_agent(model, view, row)) file_->refuse_damaged("an agent");
    }
    sum += rows_digest(view, saved, first);
    if (has_new_ground) evict(model, rows);
    if (saved == model.columns) {
      sink(view);
      continue;
    }
    Rows whole(model.dimensions(), model.columns);
    for (size_t row = 0; row < view.count; ++row) {
      whole.append(view, row);
      start_own_state(model, whole, row, &saved);
    }
    sink(whole.view());
  }
  if (sum != agents_digest_) file_->refuse_damaged("the table of agents");
}

World Checkpoint::resume(const std::shared_ptr<const Model>& model, const Options& options, Cluster* cluster) const {
  check_fit(*model);
  const bool is_corrected = !corrections_in(*model).empty();
  const std::shared_ptr<const Model> fitted = is_corrected ? pinned_to(parse_toml(facts_, name_), *model) : model;
  const auto read = [&](const RowSink& sink) { read_agents(*fitted, is_corrected, sink); };
  return resume_world(fitted, options, progress_, {agents(), read}, cluster);
}

}  // namespace drove

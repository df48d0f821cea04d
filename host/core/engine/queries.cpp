#include "core/engine/queries.h"

#include <algorithm>
#include <cmath>

#include "core/engine/readout.h"
#include "core/fail.h"
#include "core/limits.h"

namespace drove {
namespace {

constexpr float kEverywhere = 10 * kernels::kFarthest;

float checked_radius(double radius) {
  if (!(radius >= 0)) bad_input("the radius is {}; use 0 or more", radius);
  return static_cast<float>(std::min<double>(radius, kEverywhere));
}

float checked_offset(const Model& model, int axis, double coordinate) {
  double offset = coordinate - model.origin[axis];
  if (!(std::abs(offset) < kernels::kFarthest))
    bad_input("a point's {} is {}; use a finite number", "xyz"[axis], coordinate);
  if (model.wraps()) offset -= model.size[axis] * std::floor(offset / model.size[axis]);
  return static_cast<float>(offset);
}

u64 species_set(const Model& model, const std::string& name) {
  return name.empty() ? model.all_species() : 1ULL << species_named(model, name);
}

// How many agents each place could find at any distance.
std::vector<u32> count_everywhere(const Engine& engine, const kernels::FindNear& search) {
  const bool seeks_all = search.species == engine.model().all_species();
  const auto sought = static_cast<u32>(kernels::lowest_bit(search.species));
  const u32 members = seeks_all ? engine.status().count : static_cast<u32>(count_members(engine, sought));
  std::vector<u32> counts(search.places, members - (search.agents != nullptr && seeks_all ? 1 : 0));
  if (search.agents == nullptr || seeks_all) return counts;
  const Buffer<u32> species(engine.device(), search.places);
  engine.device().gather({search.agents, search.places, engine.step().now.columns[kernels::kSpecies], species.data()});
  std::ranges::transform(download(engine.device(), species.data(), search.places), counts.begin(),
                         [&](u32 own) { return members - (own == sought ? 1 : 0); });
  return counts;
}

std::vector<u32> count_within(const Engine& engine, kernels::FindNear search) {
  const Buffer<u32> counts(engine.device(), search.places);
  search.counts = counts.data();
  engine.device().run(engine.step(), search, search.places);
  return download(engine.device(), counts.data(), search.places);
}

}  // namespace

u32 species_named(const Model& model, const std::string& name) {
  const std::vector<std::string> names = model.species_names();
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) bad_input("unknown species '{}'{}", name, suggest(name, names));
  return static_cast<u32>(found - names.begin());
}

u32 Engine::find_within(const std::array<float, 3>& point, float radius) const {
  // On a GPU, a worker for every 64 agents. Their number is limited, because each of them walks all the ranges.
  const kernels::FindWithin search = {device_->is_host() ? 1 : std::clamp(status_.count / 64, 128U, 1U << 15),
                                      {point[0], point[1], point[2]},
                                      radius,
                                      scratch_.data(),
                                      keys_.data()};
  u32* selected = &step_.status->selected;
  device_->clear(selected, sizeof *selected);
  device_->run(step_, search, search.workers);
  return std::min(download(*device_, selected, 1)[0], status_.count);
}

std::vector<AgentId> ids_within(const Engine& engine, std::span<const double> point, double radius) {
  const Model& model = engine.model();
  if (std::ssize(point) != model.dimensions())
    bad_input("a point has {} numbers in this world, not {}", model.dimensions(), point.size());
  std::array<float, 3> offset = {};
  for (int a = 0; a < model.dimensions(); ++a) offset[a] = checked_offset(model, a, point[a]);
  const u32 count = engine.find_within(offset, checked_radius(radius));
  Device& device = engine.device();
  const std::vector<u32> squares = download(device, engine.second_scratch().data(), count);
  device.gather(
      {engine.scratch().data(), count, engine.step().now.columns[kernels::kId], engine.second_scratch().data()});
  std::vector<AgentId> ids = download(device, engine.second_scratch().data(), count);
  // Sort by distance, then id. The bit patterns of non-negative floats have the same order as their values.
  std::vector<std::pair<u32, AgentId>> found(count);
  for (u32 k = 0; k < count; ++k) found[k] = {squares[k], ids[k]};
  std::ranges::sort(found);
  std::ranges::transform(found, ids.begin(), &std::pair<u32, AgentId>::second);
  return ids;
}

Matches find_matches(Engine& engine, const Query& query) {
  const Model& model = engine.model();
  Device& device = engine.device();
  const size_t dimensions = model.dimensions();
  if (!query.points.empty() && !query.agents.empty())
    bad_input("the query has both points and agents; give one of them");
  if (query.points.size() % dimensions != 0)
    bad_input("points: {} numbers are not whole {}D points", query.points.size(), dimensions);
  if (query.count == Query().count && query.radius == Query().radius)
    bad_input("the query needs a radius, a count or both");
  const size_t places = query.agents.size() + query.points.size() / dimensions;
  if (static_cast<double>(places) > limits::kAgents) bad_input("the query has {} places; split it", places);

  std::vector<float> offsets(query.points.size());
  for (size_t k = 0; k < offsets.size(); ++k)
    offsets[k] = checked_offset(model, static_cast<int>(k % dimensions), query.points[k]);
  const std::vector<u32> agents = query.agents.empty() ? std::vector<u32>() : engine.indices_of(query.agents);
  std::array<Inbox, 2> inboxes;
  kernels::FindNear search = {.places = static_cast<u32>(places),
                              .points = offsets.empty() ? nullptr : inboxes[0].put<float>(device, offsets),
                              .agents = agents.empty() ? nullptr : inboxes[0].put<u32>(device, agents),
                              .species = species_set(model, query.species),
                              .radius = checked_radius(query.radius)};
  search.first_radius = query.count == Query().count ? search.radius : cell_height(model);

  const std::vector<u32> counts =
      search.radius == kEverywhere ? count_everywhere(engine, search) : count_within(engine, search);
  std::vector<u64> starts(places + 1);
  for (size_t k = 0; k < places; ++k) starts[k + 1] = starts[k] + std::min<u64>(counts[k], query.count);
  constexpr size_t kBytesPerMatch = 24;
  if (starts.back() > 1 << 20 && starts.back() > device.available_bytes() / kBytesPerMatch)
    bad_input("the query has {} matches, which do not fit the memory; lower its radius or count, or split it",
              starts.back());
  const Buffer<u64> found(device, starts.back());
  search.starts = inboxes[1].put<u64>(device, starts);
  search.found = found.data();
  device.run(engine.step(), search, search.places);

  const std::vector<u64> keys = download(device, found.data(), found.size());
  Matches matches = {
      {starts.begin(), starts.end()}, std::vector<AgentId>(keys.size()), std::vector<float>(keys.size())};
  for (size_t k = 0; k < keys.size(); ++k) {
    matches.ids[k] = static_cast<AgentId>(keys[k]);
    matches.distances[k] = std::sqrt(kernels::float_from(static_cast<u32>(keys[k] >> 32)));
  }
  return matches;
}

std::vector<double> density_of(const Engine& engine, size_t columns, size_t rows, const std::string& species) {
  const Model& model = engine.model();
  if (columns == 0 || rows == 0 || static_cast<double>(columns) * static_cast<double>(rows) > limits::kFieldCells)
    bad_input("a density grid of {} by {} cells is empty, or past the limit of {:.0f}; change them", columns, rows,
              limits::kFieldCells);
  kernels::Raster raster = {.cells = {static_cast<int>(columns), static_cast<int>(rows)}};
  // Rounded down, so that an agent on the world's far edge is still covered.
  for (int a = 0; a < 2; ++a) {
    const auto cells = static_cast<float>(raster.cells[a]);
    raster.cells_per_meter[a] = cells / model.step.size[a];
    if (raster.coordinate(a, model.step.size[a]) > cells)
      raster.cells_per_meter[a] = std::nextafter(raster.cells_per_meter[a], 0.0f);
  }
  const Buffer<u64> counts(engine.device(), raster.size());
  engine.stages().run_on_agents(kernels::CountVisits{{}, raster, counts.data(), species_set(model, species)});
  const double area = model.size[0] * model.size[1] / raster.size();
  std::vector<double> density(raster.size());
  std::ranges::transform(download(engine.device(), counts.data(), counts.size()), density.begin(),
                         [&](u64 count) { return static_cast<double>(count) / area; });
  return density;
}

}  // namespace drove

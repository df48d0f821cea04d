// The sound field of a species: its memory, and the order of the stages that build it.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/fail.h"
#include "core/geometry/clearance.h"
#include "core/limits.h"
#include "core/rules/all.h"

namespace drove {
namespace {

using kernels::Raster;
using kernels::Sound;
using kernels::SoundField;
using kernels::SoundWindow;

// See SoundField::clearances.
using Clearances = std::vector<std::uint8_t>;

Clearances find_clearances(const Obstacles& obstacles, u32 species, const Raster& tiles, bool wraps) {
  // Shrink the tiles slightly, so that a wall along a tile border touches neither tile. The `contains` test below then
  // blocks only the one inside the obstacle.
  const float inset = std::min(obstacles.index().skin, 0.01f / tiles.cells_per_meter[0]);
  std::vector<std::uint8_t> blocked = obstacles.touched_cells(species, tiles, -inset);
  // Along a row, the answer of `contains` can change only beside a wall.
  const std::vector<std::uint8_t> beside_wall = obstacles.touched_cells(species, tiles, 1 / tiles.cells_per_meter[0]);
  for (int row = 0; row < tiles.cells[1]; ++row) {
    bool inside = false;
    for (int column = 0; column < tiles.cells[0]; ++column) {
      const u32 tile = tiles.index(column, row);
      if (column == 0 || beside_wall[tile] != 0) inside = obstacles.contains(species, tiles.center(column, row));
      if (inside) blocked[tile] = 1;
    }
  }
  return clearances(tiles, std::move(blocked), wraps);
}

class Calls final : public HostRule {
 public:
  // `shape` gives the field's dimensions; `allocate` fills in its pointers. `clearances` is null without obstacles. It
  // is cached, so its address in the layout string changes only when the obstacles or the tiles do.
  Calls(u32 species, const SoundField& shape, bool counts_callers, std::shared_ptr<const Clearances> clearances)
      : HostRule(
            kSoundOnHost, fmt::format("sound{}", species),
            fmt::format("{} {} {} {} {} {}", shape.tiles.cells[0], shape.tiles.cells[1], shape.tiles.cells_per_meter[0],
                        shape.intensity, counts_callers, fmt::ptr(clearances.get()))),
        species_(species),
        shape_(shape),
        counts_callers_(counts_callers),
        clearances_(std::move(clearances)) {}

  void allocate(FieldMemory& memory, std::span<kernels::Species> species) const override {
    SoundField& field = species[species_].edit<Sound>().rule.field = shape_;
    field.window = memory.array<SoundWindow>(1);
    field.loudness = memory.array<u32>(field.tiles.size() + kernels::kPadding);
    if (counts_callers_) field.callers = memory.array<u32>(field.tiles.size() + kernels::kPadding);
    const auto parts_along = [&](int a) {
      return kernels::SumSound::parts_for(field.tiles.cells[a]) * field.tiles.cells[1 - a];
    };
    field.part_totals = memory.array<u32>(std::max(parts_along(0), parts_along(1)));
    kernels::SoundBlocks& blocks = field.blocks;
    for (int a = 0; a < 2; ++a) blocks.across[a] = (field.tiles.cells[a] - 1) / kernels::SoundBlocks::kSide + 1;
    blocks.flags = memory.array<kernels::SoundBlock>(blocks.size());
    blocks.list = memory.array<u32>(blocks.size());
    blocks.list_size = memory.array<u32>(1);
    if (clearances_) field.clearances = memory.constant(*clearances_);
  }

  void run(const StageRunner& world) const override {
    using Phase = kernels::BuildSound::Phase;
    const Sound& sound = rule_in(world);
    const SoundField& field = sound.field;
    const kernels::SoundStage stage = {static_cast<u32>(sound.memory), field, species_, sound.call_tile};
    const auto phase = [&](Phase which, u32 most) { world.run(kernels::BuildSound{stage, which}, most); };
    const bool merges_ranks = world.cluster != nullptr && world.status.step % stage.memory == 0;
    phase(Phase::kErase, field.blocks.size() * kernels::SoundBlocks::kSide);
    phase(Phase::kReset, field.blocks.size());
    phase(Phase::kLocate, world.status.count);
    if (merges_ranks) merge_caller_locations(world);
    phase(Phase::kList, field.blocks.size());
    for (const Phase each : {Phase::kCount, Phase::kClaim, Phase::kStamp}) phase(each, world.status.count);
    for (u32* values : arrays_of(field)) fill_squares(world, stage, values);
    if (clearances_) world.run_on_agents(kernels::FloodSound{stage});
    if (!merges_ranks) return;
    for (u32* values : arrays_of(field)) world.sum_over_ranks(values, window_in(world).size());
  }

  // Part of the checkpoint format: the SoundWindow's four words, then the loudness and caller count of each tile in it.
  // The counts are zero unless the grouping is tight.
  std::vector<u32> save(const StageRunner& world) const override {
    const SoundWindow window = window_in(world);
    std::vector<u32> words;
    for (const int corner : {window.low[0], window.low[1], window.negated_high[0], window.negated_high[1]})
      words.push_back(static_cast<u32>(corner));
    words.resize(kCorners + size_t{2} * window.size());
    size_t first = kCorners;
    for (const u32* array : arrays_of(rule_in(world).field)) {
      const std::vector<u32> values = download(world.device, array, window.size());
      for (size_t tile = 0; tile < values.size(); ++tile) words[first + 2 * tile] = values[tile];
      ++first;
    }
    return words;
  }

  void load(const StageRunner& world, std::span<const u32> words) const override {
    if (words.size() < kCorners) return;
    const auto corner = [&](size_t k) { return static_cast<int>(words[k]); };
    const SoundWindow window = {{corner(0), corner(1)}, {corner(2), corner(3)}};
    if (!lies_on_tiles(window) || words.size() != kCorners + size_t{2} * window.size()) return;

    const SoundField& field = rule_in(world).field;
    upload(world.device, field.window, {window});
    size_t first = kCorners;
    for (u32* array : arrays_of(field)) {
      std::vector<u32> values(window.size());
      for (size_t tile = 0; tile < values.size(); ++tile) values[tile] = words[first + 2 * tile];
      upload(world.device, array, values);
      ++first;
    }
    // The next build erases only the listed blocks. The loaded sound may be in any block, so list them all.
    std::vector<u32> every_block(field.blocks.size());
    std::iota(every_block.begin(), every_block.end(), 0);
    upload(world.device, field.blocks.list, every_block);
    upload(world.device, field.blocks.list_size, {field.blocks.size()});
  }

  FieldImage image(const StageRunner& world) const override {
    const SoundWindow window = window_in(world);
    FieldImage image = {FieldImage::Style::kTint, shape_.tiles, {}};
    for (int a = 0; a < 2; ++a) {
      image.raster.corner[a] += static_cast<float>(window.low[a]) / image.raster.cells_per_meter[a];
      image.raster.cells[a] = window.extent(a);
    }
    const std::vector<u32> heard = download(world.device, rule_in(world).field.loudness, window.size());
    u32 loudest = 1;
    for (const u32 loudness : heard) loudest = std::max(loudest, loudness);
    for (const u32 loudness : heard) {
      const float share = static_cast<float>(loudness) / static_cast<float>(loudest);
      image.values.push_back(loudness > 0 ? std::sqrt(share) : -1);
    }
    return image;
  }

 private:
  static constexpr size_t kCorners = 4;

  static std::vector<u32*> arrays_of(const SoundField& field) {
    return field.callers != nullptr ? std::vector{field.loudness, field.callers} : std::vector{field.loudness};
  }

  static void fill_squares(const StageRunner& world, const kernels::SoundStage& stage, u32* values) {
    const Raster& tiles = stage.field.tiles;
    for (const int axis : {0, 1}) {
      // The CPU has few threads, and a line for each is enough.
      const u32 parts = world.device.is_host() ? 1 : kernels::SumSound::parts_for(tiles.cells[axis]);
      const u32 most = parts * tiles.cells[1 - axis];
      if (parts > 1) world.run(kernels::SumSound{stage, values, axis, parts, false}, most);
      world.run(kernels::SumSound{stage, values, axis, parts, true}, most);
    }
  }

  const Sound& rule_in(const StageRunner& world) const { return world.species[species_].get<Sound>().rule; }
  SoundWindow window_in(const StageRunner& world) const {
    return download(world.device, rule_in(world).field.window, 1)[0];
  }

  bool lies_on_tiles(const SoundWindow& window) const {
    const auto along = [&](int a) {
      const int tiles = shape_.tiles.cells[a];
      return window.low[a] >= 0 && window.low[a] <= tiles && window.negated_high[a] <= 1 &&
             window.negated_high[a] > -tiles;
    };
    return along(0) && along(1);
  }

  // Makes all ranks agree on the window that bounds the callers, and on which blocks contain callers.
  void merge_caller_locations(const StageRunner& world) const {
    const SoundField& field = rule_in(world).field;
    std::vector<int> corners = download(world.device, field.window->low, sizeof(SoundWindow) / sizeof(int));
    world.cluster->minimum(corners);
    upload(world.device, field.window->low, corners);
    world.sum_over_ranks(&field.blocks.flags->occupied,
                         field.blocks.size() * sizeof(kernels::SoundBlock) / sizeof(u32));
  }

  u32 species_;
  SoundField shape_;
  bool counts_callers_;
  std::shared_ptr<const Clearances> clearances_;
};

void read_sound(Model& model, u32 index, const Section& table) {
  if (!table.exists()) return;
  const SpeciesModel& species = model.species[index];
  const Sound& sound = species.parameters.get<Sound>().rule;
  const Raster tiles = Extent::covering(model.origin, model.size, sound.tile, limits::kFieldCells, table.where("tile"))
                           .raster(model.origin);
  const auto [fewest, most] = std::minmax(tiles.cells[0], tiles.cells[1]);
  if (most > Sound::kMostTilesAcross)
    table.refuse("tile", fmt::format("{} tiles across are past the limit of {}; use larger ones", most,
                                     Sound::kMostTilesAcross));
  if (model.obstacles && model.wraps() && 2 * sound.intensity - 1 > fewest) {
    table.refuse(
        "intensity",
        fmt::format("among obstacles, a call may not circle a wrapping world; use at most {}, or a smaller tile",
                    (fewest + 1) / 2));
  }
  if (const u32 most_callers = kernels::kNone / static_cast<u32>(sound.intensity); species.count > most_callers) {
    table.warn("intensity", fmt::format("the loudness overflows wherever over {} callers are in earshot; lower it, or "
                                        "use a smaller tile, if they can gather like that",
                                        most_callers));
  }
  std::shared_ptr<const Clearances> clearances;
  if (model.obstacles) {
    clearances = model.description->cache->get(
        species.key + ".clearances", fmt::format("{} {} {}", model.ground_signature, sound.tile, model.wraps()),
        [&] { return find_clearances(*model.obstacles, index, tiles, model.wraps()); });
    model.step.needs_large_stack = true;  // For the floods.
  }
  model.facts.emplace_back(species.key + ".sound.tile", sound.tile);
  model.facts.emplace_back(species.key + ".sound.intensity", sound.intensity);
  const SoundField shape = {.tiles = tiles, .wraps = model.wraps(), .intensity = sound.intensity};
  model.host_rules.push_back(
      std::make_shared<Calls>(index, shape, sound.grouping == Sound::Grouping::kTight, clearances));
}

void read_all_sounds(Model& model, Section& /*top*/, std::vector<Section>& species) {
  for (u32 k = 0; k < species.size(); ++k) read_sound(model, k, species[k].section(Sound::kName));
}

}  // namespace

const HostRuleType kSoundOnHost = {
    .read = read_all_sounds, .when = HostRuleType::When::kBeforeSteering, .stage = "sound", .overlay = "sound"};

}  // namespace drove

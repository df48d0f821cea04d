#include "core/engine/places.h"

#include <algorithm>
#include <cstring>
#include <numeric>

namespace drove {
namespace {

constexpr size_t kWindowWords = sizeof(kernels::SoundWindow) / sizeof(u32);

bool same_cells(const kernels::Raster& a, const kernels::Raster& b) {
  return std::ranges::equal(a.cells, b.cells) && std::ranges::equal(a.cells_per_meter, b.cells_per_meter);
}

// A saved sound field is its window, then loudness and callers for each tile of the window.
bool fits(const std::vector<u32>& words, const kernels::SoundField& field) {
  if (words.size() < kWindowWords) return false;
  kernels::SoundWindow window;
  std::memcpy(&window, words.data(), sizeof window);
  for (int a = 0; a < 2; ++a) {
    if (window.low[a] < 0 || window.low[a] > field.tiles.cells[a] || window.negated_high[a] > 1 ||
        window.negated_high[a] <= -field.tiles.cells[a])
      return false;
  }
  return words.size() == kWindowWords + size_t{2} * window.size();
}

}  // namespace

template <class T>
T* Places::allocate(Device& device, size_t count) {
  const Buffer<T> buffer(device, count);
  memory_.push_back(buffer.memory());
  bytes_ += buffer.bytes();
  return buffer.data();
}

// The CPU reads the model's own copy.
template <class T>
const T* Places::share(Device& device, const std::vector<T>& values, std::shared_ptr<const void> owner) {
  if (device.is_host()) {
    memory_.push_back(std::move(owner));
    bytes_ += values.size() * sizeof(T);
    return values.data();
  }
  T* copy = allocate<T>(device, values.size());
  upload(device, copy, values);
  return copy;
}

Places::Places(Device& device, const Model& model, const FieldStates& saved) {
  if (model.terrain)
    ground_ = {model.terrain->extent.raster(model.origin), share(device, model.terrain->gradients, model.terrain)};
  if (const auto& obstacles = model.obstacles) {
    walls_ = obstacles->index();
    walls_.starts = share(device, obstacles->starts(), obstacles);
    walls_.members = share(device, obstacles->members(), obstacles);
    walls_.walls = share(device, obstacles->walls(), obstacles);
  }
  add_food(device, model, saved);
  for (const SpeciesModel& species : model.species) {
    kernels::Navigation& route = routes_.emplace_back(species.parameters.navigation);
    if (species.routes) route.cells = share(device, species.routes->cells, species.routes);
    add_sound(device, species, sounds_.emplace_back(species.parameters.sound), saved);
  }
}

void Places::add_food(Device& device, const Model& model, const FieldStates& saved) {
  const u32 cells = model.step.food.raster.size();
  if (cells == 0) return;
  food_.levels = allocate<float>(device, cells);
  food_.bites = allocate<u64>(device, cells);
  const auto state = saved.find("food");
  if (state != saved.end() && state->second.size() == cells) {
    device.upload(food_.levels, state->second.data(), cells * sizeof(float));
  } else {
    upload(device, food_.levels, std::vector<float>(cells, 1));
  }
}

void Places::add_sound(Device& device, const SpeciesModel& species, kernels::SoundField& field,
                       const FieldStates& saved) {
  if (field.tiles.size() == 0) return;
  field.window = allocate<kernels::SoundWindow>(device, 1);
  field.caller_sums = allocate<u32>(device, field.tiles.size());
  field.heard = allocate<kernels::Heard>(device, field.tiles.size() + kernels::kPadding);
  kernels::SoundBlocks& blocks = field.blocks;
  for (int a = 0; a < 2; ++a) blocks.across[a] = (field.tiles.cells[a] - 1) / kernels::SoundBlocks::kSide + 1;
  blocks.flags = allocate<kernels::SoundBlock>(device, blocks.size());
  blocks.list = allocate<u32>(device, blocks.size());
  blocks.list_size = allocate<u32>(device, 1);
  if (species.barriers) {
    field.blocked = share(device, species.barriers->blocked, species.barriers);
    field.blocked_sums = share(device, species.barriers->sums, species.barriers);
  }
  const auto state = saved.find(sound_state_name(sounds_.size() - 1));
  if (state == saved.end() || !fits(state->second, field)) return;
  device.upload(field.window, state->second.data(), sizeof(kernels::SoundWindow));
  device.upload(field.heard, state->second.data() + kWindowWords, (state->second.size() - kWindowWords) * sizeof(u32));
  // Any block may now hold sound, which the next build must erase.
  std::vector<u32> every_block(blocks.size());
  std::iota(every_block.begin(), every_block.end(), 0);
  upload(device, blocks.list, every_block);
  upload(device, blocks.list_size, {blocks.size()});
}

bool Places::serve_both(const Model& a, const Model& b) {
  const auto same_fields = [](const SpeciesModel& one, const SpeciesModel& other) {
    return one.routes == other.routes && same_cells(one.parameters.sound.tiles, other.parameters.sound.tiles) &&
           one.parameters.sound.intensity == other.parameters.sound.intensity;
  };
  return a.terrain == b.terrain && a.obstacles == b.obstacles && same_cells(a.step.food.raster, b.step.food.raster) &&
         std::ranges::equal(a.species, b.species, same_fields);
}

void Places::attach(kernels::Step& step) const {
  step.ground = ground_;
  step.walls = walls_;
  step.food.levels = food_.levels;
  step.food.bites = food_.bites;
}

void Places::attach(kernels::Species& species, size_t index) const {
  species.navigation = routes_[index];
  species.sound = sounds_[index];
}

FieldStates Places::save(Device& device, const Model& model) const {
  FieldStates states;
  if (food_.levels != nullptr) {
    std::vector<u32>& words = states["food"] = std::vector<u32>(model.step.food.raster.size());
    device.download(words.data(), food_.levels, words.size() * sizeof(u32));
  }
  for (size_t k = 0; k < sounds_.size(); ++k) {
    if (sounds_[k].window == nullptr) continue;
    const kernels::SoundWindow window = download(device, sounds_[k].window, 1)[0];
    std::vector<u32>& words = states[sound_state_name(k)] = std::vector<u32>(kWindowWords + size_t{2} * window.size());
    std::memcpy(words.data(), &window, sizeof window);
    device.download(words.data() + kWindowWords, sounds_[k].heard, window.size() * sizeof(kernels::Heard));
  }
  return states;
}

}  // namespace drove

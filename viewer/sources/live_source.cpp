#include <algorithm>
#include <cmath>

#include "core/front_end.h"
#include "viewer/sources/source.h"

namespace drove::viewer {
namespace {

FieldImage food_image(const World& world) {
  const kernels::Food& food = device_food(world);
  return {food.raster, copy_to_host(world, food.levels, food.raster.size())};
}

FieldImage sound_image(const World& world) {
  const auto species = std::ranges::find_if(device_species(world),
                                            [](const kernels::Species& one) { return one.sound.window != nullptr; });
  if (species == device_species(world).end()) return {};
  const kernels::SoundWindow window = copy_to_host(world, species->sound.window, 1)[0];
  FieldImage image = {species->sound.tiles, {}};
  for (int a = 0; a < 2; ++a) {
    image.raster.corner[a] += static_cast<float>(window.low[a]) / image.raster.cells_per_meter[a];
    image.raster.cells[a] = window.extent(a);
  }
  const std::vector<kernels::Heard> heard = copy_to_host(world, species->sound.heard, window.size());
  u32 loudest = 1;
  for (const kernels::Heard& tile : heard) loudest = std::max(loudest, tile.loudness);
  for (const kernels::Heard& tile : heard)
    image.values.push_back(
        tile.loudness > 0 ? std::sqrt(static_cast<float>(tile.loudness) / static_cast<float>(loudest)) : -1);
  return image;
}

// The way to the first waypoint.
FieldImage navigation_image(const Model& model) {
  const auto species =
      std::ranges::find_if(model.species, [](const SpeciesModel& one) { return one.routes != nullptr; });
  if (species == model.species.end()) return {};
  FieldImage image = {species->routes->raster, {}};
  for (const kernels::NavigationCell& cell : std::span(species->routes->cells).first(image.raster.size())) {
    image.values.push_back(cell.distance < kernels::NavigationCell::kUnreachable ? cell.distance : -1);
  }
  const float farthest = std::max(std::ranges::max(image.values), 1e-6f);
  for (float& value : image.values) value = value >= 0 ? 1 - value / farthest : -1;
  return image;
}

class LiveSource final : public Source {
 public:
  LiveSource(const Scenario& scenario, const Options& options) : world_(scenario, options) {}

  bool advance(u32 count) override {
    world_.step(count);
    return true;
  }
  void rewind() override { world_ = World(world_.scenario(), options_of(world_)); }
  u32 step() const override { return world_.steps_taken(); }
  double time() const override { return world_.time(); }
  View view(bool with_neighbors) override { return with_neighbors ? world_.view_with_neighbors() : world_.view(); }
  std::vector<Statistics> statistics() override { return world_.statistics(); }
  World* world() override { return &world_; }

  std::shared_ptr<const Scenery> scenery() override {
    const Model& model = *model_of(world_);
    if (!scenery_ || model.terrain != scenery_->backdrop.terrain || model.obstacles != obstacles_)
      scenery_ = std::make_shared<Scenery>(backdrop_of(model));
    obstacles_ = model.obstacles;
    return scenery_;
  }

  std::shared_ptr<const FieldImage> field(Overlay overlay) override {
    FieldImage image;
    if (overlay == Overlay::kFood) image = food_image(world_);
    if (overlay == Overlay::kSound) image = sound_image(world_);
    if (overlay == Overlay::kNavigation) image = navigation_image(*model_of(world_));
    return image.values.empty() ? nullptr : std::make_shared<FieldImage>(std::move(image));
  }

 private:
  World world_;
  std::shared_ptr<const Scenery> scenery_;
  std::shared_ptr<const Obstacles> obstacles_;
};

}  // namespace

std::unique_ptr<Source> open_world(const Scenario& scenario, const Options& options) {
  return std::make_unique<LiveSource>(scenario, options);
}

}  // namespace drove::viewer

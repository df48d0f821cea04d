#include "core/front_end.h"
#include "viewer/sources/source.h"

namespace drove::viewer {
namespace {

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
    FieldImage image = field_image(world_, overlay_names()[static_cast<size_t>(overlay)]);
    return image.values.empty() ? nullptr : std::make_shared<FieldImage>(std::move(image));
  }

 private:
  World world_;
  std::shared_ptr<const Scenery> scenery_;
  std::shared_ptr<const Obstacles> obstacles_;  // Those that `scenery_` was built from, to detect a change.
};

}  // namespace

std::unique_ptr<Source> open_world(const Scenario& scenario, const Options& options) {
  return std::make_unique<LiveSource>(scenario, options);
}

}  // namespace drove::viewer

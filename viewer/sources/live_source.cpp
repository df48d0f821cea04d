#include "core/fail.h"
#include "core/front_end.h"
#include "core/source_plan.h"
#include "viewer/sources/source.h"

namespace drove::viewer {
namespace {

class LiveSource final : public Source {
 public:
  explicit LiveSource(World& borrowed) : world_(borrowed) {}
  LiveSource(const Scenario& scenario, const Options& options) : own_(start(scenario, options)), world_(*own_) {}

  bool advance(u32 count) override {
    world_.step(count);
    return true;
  }
  double seconds_to_advance() const override { return model_of(world_)->dt; }
  void rewind() override { world_ = start(world_.scenario(), options_of(world_)); }
  u32 step() const override { return world_.steps_taken(); }
  double time() const override { return world_.time(); }
  View view(bool with_neighbors) override { return with_neighbors ? world_.view_with_neighbors() : world_.view(); }
  std::vector<Statistics> statistics() override { return world_.statistics(); }
  World* world() override { return &world_; }

  std::shared_ptr<const Scenery> scenery() override {
    const Model& model = *model_of(world_);
    const std::string signature = fmt::format(
        "{} {} {} {} {}", model.ground_signature, model.zones_signature, model.sources ? model.sources->checksum : 0,
        fmt::join(model.species_names(), ","), inline_toml(child(&model.description->document, "picture")));
    if (!scenery_ || model.terrain != scenery_->backdrop.terrain || model.obstacles != obstacles_ ||
        signature != signature_)
      scenery_ = std::make_shared<Scenery>(backdrop_of(model));
    obstacles_ = model.obstacles;
    signature_ = signature;
    return scenery_;
  }

  std::shared_ptr<const FieldImage> field(Overlay overlay) override {
    FieldImage image = field_image(world_, overlay_names()[static_cast<size_t>(overlay)]);
    return image.values.empty() ? nullptr : std::make_shared<FieldImage>(std::move(image));
  }

 private:
  static World start(const Scenario& scenario, const Options& options) {
    return start_world(read_model(description_of(scenario), options.rule), options);
  }

  std::optional<World> own_;
  World& world_;
  std::shared_ptr<const Scenery> scenery_;
  // What `scenery_` was built from, to detect a change.
  std::shared_ptr<const Obstacles> obstacles_;
  std::string signature_;
};

}  // namespace

std::unique_ptr<Source> borrow_world(World& world) { return std::make_unique<LiveSource>(world); }

std::unique_ptr<Source> open_world(const Scenario& scenario, const Options& options) {
  return std::make_unique<LiveSource>(scenario, options);
}

}  // namespace drove::viewer

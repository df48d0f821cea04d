// Computes the centroid of a whole species, which cohesion steers toward in its global mode.
#include "core/fail.h"
#include "core/rules/all.h"

namespace drove {
namespace {

using kernels::Cohesion;

class SpeciesCenter final : public HostRule {
 public:
  explicit SpeciesCenter(u32 species)
      : HostRule(kCohesionOnHost, fmt::format("center{}", species), ""), species_(species) {}

  void allocate(FieldMemory& memory, std::span<kernels::Species> species) const override {
    species[species_].edit<Cohesion>().rule.center = memory.array<kernels::Center>(1);
  }

  void run(const StageRunner& world) const override {
    kernels::Center* center = world.species[species_].get<Cohesion>().rule.center;
    world.reduce(kernels::SumPositions{{{{}, &center->sums}, species_}});
    world.run(kernels::FindCenter{{}, center}, 1);
  }

 private:
  u32 species_;
};

void read_centers(Model& model, Section& /*top*/, std::vector<Section>& /*species*/) {
  for (u32 k = 0; k < model.species.size(); ++k) {
    if (model.species[k].parameters.get<Cohesion>().rule.mode == Cohesion::Mode::kGlobal)
      model.host_rules.push_back(std::make_shared<SpeciesCenter>(k));
  }
}

}  // namespace

const HostRuleType kCohesionOnHost = {
    .read = read_centers, .when = HostRuleType::When::kBeforeSteering, .stage = "centers"};

}  // namespace drove

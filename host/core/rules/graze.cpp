// The food field, which all grazing species share.
#include <algorithm>
#include <cmath>

#include "core/fail.h"
#include "core/limits.h"
#include "core/rules/all.h"

namespace drove {
namespace {

using kernels::Graze;

class Pasture final : public HostRule {
 public:
  Pasture(const kernels::Raster& raster, float regrowth)
      : HostRule(kGrazeOnHost, "food", fmt::format("{} by {}", raster.cells[0], raster.cells[1])),
        raster_(raster),
        regrowth_(regrowth) {}

  void allocate(FieldMemory& memory, std::span<kernels::Species> species) const override {
    kernels::Food food = {raster_, memory.array<float>(raster_.size()), memory.array<u64>(raster_.size())};
    food.grazed = memory.array<u32>(food.patches());
    for (kernels::Species& one : species) one.edit<Graze>().rule.food = food;
  }

  void run(const StageRunner& world) const override {
    kernels::Bite bite = {{}, food_in(world), {}};
    for (size_t k = 0; k < world.species.size(); ++k) {
      const float rate = world.species[k].get<Graze>().rule.rate;  // Zero where the rule is off.
      bite.sizes[k] = bite.food.bite_of(rate * world.step.dt);
    }
    world.run_on_agents(bite);
    world.sum_over_ranks(bite.food.bites, raster_.size());
  }

  void finish_step(const StageRunner& world) const override {
    world.run(kernels::Regrow{food_in(world), regrowth_}, raster_.size());
  }

  // Saves each cell's food level as the bits of a float.
  std::vector<u32> save(const StageRunner& world) const override {
    std::vector<u32> words(raster_.size());
    world.device.download(words.data(), food_in(world).levels, words.size() * sizeof(u32));
    return words;
  }

  void load(const StageRunner& world, std::span<const u32> words) const override {
    const kernels::Food& food = food_in(world);
    std::vector<float> levels(raster_.size(), 1);
    if (words.size() == levels.size()) std::ranges::transform(words, levels.begin(), kernels::float_from);
    // The agents of other ranks may bite anywhere.
    std::vector<u32> grazed(food.patches(), world.cluster != nullptr ? 1 : 0);
    for (size_t cell = 0; cell < levels.size(); ++cell)
      grazed[cell / kernels::Food::kPatch] |= levels[cell] != 1 ? 1 : 0;
    upload(world.device, food.levels, levels);
    upload(world.device, food.grazed, grazed);
  }

  FieldImage image(const StageRunner& world) const override {
    return {FieldImage::Style::kVegetation, raster_, download(world.device, food_in(world).levels, raster_.size())};
  }

 private:
  static const kernels::Food& food_in(const StageRunner& world) { return world.species[0].get<Graze>().rule.food; }

  kernels::Raster raster_;
  float regrowth_;  // The fraction of the missing food that grows back in one step.
};

void read_food(Model& model, Section& top, std::vector<Section>& /*species*/) {
  Section food = top.section(kGrazeOnHost.table);
  const double fallback =
      std::max<double>(model.species[0].parameters.sight, std::sqrt(model.size[0] * model.size[1]) / 1024);
  const double cell = food.number({"cell_size", "m", fallback, kernels::kPositive});
  const double regrowth = std::min(food.number({"regrowth", "1/s", 0.002, kernels::kNotNegative}) * model.dt, 1.0);
  food.finish();
  if (std::ranges::none_of(model.species, [](const SpeciesModel& one) { return one.parameters.get<Graze>().on; }))
    return;
  const kernels::Raster raster =
      Extent::covering(model.origin, model.size, cell, limits::kFieldCells, food.where("cell_size"))
          .raster(model.origin);
  model.facts.emplace_back("food.cell_size", 1 / raster.cells_per_meter[0]);
  model.host_rules.push_back(std::make_shared<Pasture>(raster, static_cast<float>(regrowth)));
}

}  // namespace

const HostRuleType kGrazeOnHost = {.read = read_food,
                                   .when = HostRuleType::When::kAfterMoving,
                                   .stage = "food",
                                   .table = "food",
                                   .overlay = "food",
                                   .shown_by_default = true};

}  // namespace drove

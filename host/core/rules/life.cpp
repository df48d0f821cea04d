// Gives agents their first reserve, and feeds them.
#include "core/digest.h"
#include "core/rules/all.h"

namespace drove {
namespace {

using kernels::Hunt;
using kernels::Life;

class Meals final : public HostRule {
 public:
  explicit Meals(u64 eaters) : HostRule(kLifeOnHost, "meals", ""), eaters_(eaters) {}

  void allocate(FieldMemory& /*memory*/, std::span<kernels::Species> /*species*/) const override {}
  void run(const StageRunner& world) const override { world.run_on_agents(kernels::Feed<Life>{{}, eaters_}); }

 private:
  u64 eaters_;
};

// Under MPI, a hunter must see its prey, and every other hunter that may have reached that prey.
void widen_ghost_layer(Model& model) {
  u64 involved = 0;
  float longest = 0;
  for (size_t k = 0; k < model.species.size(); ++k) {
    const Hunt& hunt = model.species[k].parameters.get<Hunt>().rule;
    involved |= hunt.catch_distance > 0 ? (hunt.prey | 1ULL << k) & model.all_species() : 0;
    longest = std::max(longest, hunt.catch_distance);
  }
  for (; involved != 0; involved &= involved - 1) {
    float& within = model.species[kernels::lowest_bit(involved)].parameters.sensed_within;
    within = std::max(within, 2 * Hunt::kMargin * longest);
  }
}

void read_lives(Model& model, Section& /*top*/, std::vector<Section>& /*species*/) {
  u64 eaters = 0;
  for (size_t k = 0; k < model.species.size(); ++k) {
    SpeciesModel& kind = model.species[k];
    const auto& life = kind.parameters.get<Life>();
    if (!life.on) continue;
    // Reserves that differ keep a herd from starving all in one step.
    kind.starting_state.try_emplace(life.rule.reserve.index,
                                    kernels::Spread::between(life.rule.full / 2, life.rule.full,
                                                             static_cast<u32>(digest_of(std::string_view("reserve")))));
    if (kind.parameters.get<kernels::Graze>().on || kind.parameters.get<Hunt>().rule.catch_distance > 0)
      eaters |= 1ULL << k;
  }
  if (eaters == 0) return;
  widen_ghost_layer(model);
  model.host_rules.push_back(std::make_shared<Meals>(eaters));
}

}  // namespace

const HostRuleType kLifeOnHost = {.read = read_lives, .when = HostRuleType::When::kAfterMoving, .stage = "food"};

}  // namespace drove

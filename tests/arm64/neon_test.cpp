// The other tests take whichever instruction sets there are, so without these they could pass on the scalar lane alone.
#include "core/devices.h"
#include "core/front_end.h"
#include "tests/unit/probe.h"
#include "tests/unit/support.h"

namespace drove::testing {
namespace {

using ::testing::Field;

TEST(Neon, IsTestedBesideTheScalarLane) {
  EXPECT_THAT(devices(), ElementsAre(Field(&Options::simd, Simd::kScalar), Field(&Options::simd, Simd::kNeon)));
}

TEST(Neon, IsChosenByDefaultAndByName) {
  EXPECT_EQ(options_of(World(plain(""))).simd, Simd::kNeon);
  EXPECT_EQ(simd_named("neon"), Simd::kNeon);
}

TEST(Neon, ItsDeviceHasItsKernels) {
  const auto neon = make_device(resolve({Backend::kCpu, 1, Simd::kNeon}));
  for (const kernels::SteerKernel& kernel : neon->kernels())
    EXPECT_NE(kernel.cpu[static_cast<int>(kernels::Simd::kNeon)], nullptr);
}

TEST(Neon, RunsACustomRuleToTheScalarLanesHash) {
  for (const int dimensions : {2, 3}) {
    const Scenario scenario =
        plain("count = 300\nsight = 20\nspeed = 2\nprobe = {range = 60, zone = 30}", "", dimensions);
    World scalar(scenario, {.simd = Simd::kScalar, .rule = custom_rule<Probe>()});
    World neon(scenario, {.rule = custom_rule<Probe>()});
    ASSERT_EQ(options_of(neon).simd, Simd::kNeon);
    scalar.step(5);
    neon.step(5);
    EXPECT_EQ(neon.state_hash(), scalar.state_hash()) << dimensions;
  }
}

TEST(Neon, TheInstructionSetsOfX86AreRefused) {
  for (const std::string name : {"avx2", "avx512"}) {
    EXPECT_THAT(error_of([&] { return World(plain(""), {.simd = simd_named(name)}); }),
                HasSubstr("this CPU or this build has no " + name));
  }
}

}  // namespace
}  // namespace drove::testing

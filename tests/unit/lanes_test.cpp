// The lane operations on the values where instruction sets tend to differ: NaN, signed zeros, denormals and extremes.
// `agree` holds each device to the scalar lane on the CPU, and `gives` holds all to a value that is written out here.
#include <algorithm>
#include <limits>

#include "core/devices.h"
#include "core/fail.h"
#include "support.h"
#include "tests/lanes/run.h"

namespace drove::kernels::lane_tests {
namespace {

using ::testing::AssertionFailure;
using ::testing::AssertionResult;
using ::testing::AssertionSuccess;
using testing::devices;

constexpr float kNan = std::numeric_limits<float>::quiet_NaN();
constexpr float kSignalingNan = std::numeric_limits<float>::signaling_NaN();
constexpr float kInf = std::numeric_limits<float>::infinity();
constexpr float kLargest = std::numeric_limits<float>::max();
constexpr float kLeastNormal = 0x1p-126f;
constexpr float kLeast = 0x1p-149f;
constexpr float kLargestInt = 0x1p31f - 128;  // The last float that a signed word holds.

Operands with_both_signs(std::initializer_list<float> sizes) {
  Operands values;
  for (const float size : sizes) values.insert(values.end(), {size, -size});
  return values;
}

const Operands kFinite = with_both_signs({0, kLeast, kLeastNormal - kLeast, kLeastNormal, 0.5f - 0x1p-25f, 0.5f, 1,
                                          1 + 0x1p-23f, 1.5f, 2.5f, 3, 0x1p23f - 0.5f, 0x1p24f, 0x1p31f, kLargest});
const Operands kFloats = [] {
  Operands values = with_both_signs({kInf, kNan, kSignalingNan});
  values.insert(values.end(), kFinite.begin(), kFinite.end());
  return values;
}();
// With the lengths at which a square vanishes, meets the threshold of is_zero, and overflows.
const Operands kAxes = with_both_signs({0, kLeast, 1e-23f, 1e-16f, 3, 4, 1.5e19f, kLargest, kInf, kNan});
const Operands kWords = {0U,          1U,          2U,          31U,         0xffffU,     0x10000U,
                         0x1000001U,  0x1000003U,  0x7fffffbfU, 0x7fffffc0U, 0x7fffffffU, 0x80000000U,
                         0x80000001U, 0x9e3779b9U, 0xfeffffffU, 0xfffffffeU, 0xffffffffU};
const Operands kMasks = {false, true};

Operands words_below(u32 end) {
  Operands words;
  for (u32 word = 0; word < end; ++word) words.emplace_back(word);
  return words;
}

// Each way to take one operand from each list. The first operand changes from lane to lane.
Cases every(const std::vector<Operands>& lists) {
  size_t count = 1;
  for (const Operands& list : lists) count *= list.size();
  Cases cases((count + kMostLanes - 1) / kMostLanes * kMostLanes);  // The lanes that are left over start again.
  for (size_t k = 0; k < cases.size(); ++k) {
    size_t digits = k;
    for (const Operands& list : lists) {
      cases[k].push_back(list[digits % list.size()]);
      digits /= list.size();
    }
  }
  return cases;
}

// Each case in all lanes at once, for the shortcuts that are taken only if all lanes allow it.
Cases in_all_lanes(const Cases& cases) {
  Cases repeated;
  for (const Operands& operands : cases) repeated.insert(repeated.end(), kMostLanes, operands);
  return repeated;
}

// A mask and then `operands(k)` for each case k. The masks are: no lane, all, some, each alone, and all but each.
template <class Make>
Cases under_many_masks(const Make& operands) {
  std::vector<u32> patterns = {0, 0xffff, 0x00ff, 0xff00, 0x5555, 0xaaaa, 0x3c96};
  for (u32 lane = 0; lane < kMostLanes; ++lane) patterns.insert(patterns.end(), {1U << lane, ~(1U << lane)});
  Cases cases;
  for (u32 k = 0; k < patterns.size() * kMostLanes; ++k) {
    cases.push_back(operands(k));
    cases.back().insert(cases.back().begin(), (patterns[k / kMostLanes] >> k % kMostLanes & 1) != 0);
  }
  return cases;
}

Operand cycle(const Operands& values, size_t k) { return values[k % values.size()]; }
bool is_active(const Operands& operands) { return operands.front().bits != 0; }

// The special floats, and then words that all differ, so that a wrong index shows.
std::vector<u32> table_of(size_t size) {
  std::vector<u32> table(size);
  for (u32 k = 0; k < size; ++k) table[k] = k < kFloats.size() ? kFloats[k].bits : 1000 + k;
  return table;
}

enum Kind { kAsFloats, kAsWords };

bool is_nan(u32 bits) { return (bits & 0x7fffffff) > 0x7f800000; }
// Devices differ in which NaN they make, and nothing depends on it.
bool is_same(Kind kind, u32 a, u32 b) { return a == b || (kind == kAsFloats && is_nan(a) && is_nan(b)); }

std::string text_of(Kind kind, u32 bits) {
  return kind == kAsFloats ? fmt::format("{}", std::bit_cast<float>(bits)) : fmt::format("{:#x}", bits);
}
const char* device_of(const Options& options) {
  return options.backend == Backend::kCuda ? "cuda" : name_of(options.simd);
}

// `wanted` may end before the results do.
AssertionResult matches(const Options& options, Kind kind, const Call& call, const Cases& cases,
                        const std::vector<u32>& wanted) {
  const std::vector<u32> got = run(options, call, cases);
  for (size_t k = 0; k < wanted.size(); ++k) {
    if (is_same(kind, got[k], wanted[k])) continue;
    std::vector<std::string> operands;
    for (const Operand& operand : cases[k % cases.size()])
      operands.push_back(text_of(operand.is_float ? kAsFloats : kAsWords, operand.bits));
    return AssertionFailure() << fmt::format("{} gives {} and not {} for ({}), in result {} of case {}",
                                             device_of(options), text_of(kind, got[k]), text_of(kind, wanted[k]),
                                             fmt::join(operands, ", "), k / cases.size(), k % cases.size());
  }
  return AssertionSuccess();
}

AssertionResult all_match(const std::vector<Options>& all, Kind kind, const Call& call, const Cases& cases,
                          const std::vector<u32>& wanted) {
  std::string failures;
  for (const Options& options : all) {
    if (const AssertionResult result = matches(options, kind, call, cases, wanted); !result)
      failures += std::string("\n  ") + result.message();
  }
  return failures.empty() ? AssertionSuccess() : AssertionFailure() << failures;
}

AssertionResult agree(Kind kind, const Call& call, const Cases& cases) {
  std::vector<Options> others = devices();
  std::erase_if(others, [](const Options& options) { return options.simd == drove::Simd::kScalar; });
  return all_match(others, kind, call, cases, run({Backend::kCpu, 1, drove::Simd::kScalar}, call, cases));
}

AssertionResult gives(const Call& call, const Operands& operands, const Operands& results) {
  std::vector<u32> wanted;
  for (const Operand& result : results) wanted.insert(wanted.end(), kMostLanes, result.bits);
  return all_match(devices(), results.front().is_float ? kAsFloats : kAsWords, call, in_all_lanes({operands}), wanted);
}

u32 width_of(const Options& options) {
  if (options.backend == Backend::kCuda || options.simd == drove::Simd::kScalar) return 1;
  if (options.simd == drove::Simd::kNeon) return 4;
  return options.simd == drove::Simd::kAvx2 ? 8 : 16;
}

// For an operation across lanes, whose result depends on how many there are. `answer` gets the cases of one batch.
template <class Answer>
AssertionResult each_batch_gives(const Options& options, Operation operation, const Cases& cases, Answer answer) {
  const u32 width = width_of(options);
  std::vector<u32> wanted;
  for (size_t first = 0; first < cases.size(); first += width)
    wanted.insert(wanted.end(), width, answer(std::span(cases).subspan(first, width)));
  return matches(options, kAsWords, {operation}, cases, wanted);
}

// Or else the other tests could pass by running the scalar lane again.
TEST(Lanes, EachDeviceRunsItsOwnWidth) {
  for (const Options& options : devices())
    EXPECT_THAT(run(options, {kWidth}, Cases(kMostLanes)), ::testing::Each(width_of(options))) << device_of(options);
}

TEST(Lanes, Arithmetic) {
  const Cases pairs = every({kFloats, kFloats});
  EXPECT_TRUE(agree(kAsFloats, {kAdd}, pairs));
  EXPECT_TRUE(agree(kAsFloats, {kSubtract}, pairs));
  EXPECT_TRUE(agree(kAsFloats, {kMultiply}, pairs));
  EXPECT_TRUE(agree(kAsFloats, {kDivide}, pairs));
  EXPECT_TRUE(agree(kAsFloats, {kNegate}, every({kFloats})));
  EXPECT_TRUE(agree(kAsFloats, {kAbs}, every({kFloats})));
  EXPECT_TRUE(agree(kAsFloats, {kSqrt}, every({kFloats})));

  EXPECT_TRUE(gives({kAdd}, {-0.0f, 0.0f}, {0.0f}));
  EXPECT_TRUE(gives({kAdd}, {0x1p24f, 1.0f}, {0x1p24f}));      // A tie goes to the even float,
  EXPECT_TRUE(gives({kAdd}, {0x1p24f, 3.0f}, {0x1p24f + 4}));  // also when that is the larger one.
  EXPECT_TRUE(gives({kAdd}, {kLeast, kLeast}, {0x1p-148f}));
  EXPECT_TRUE(gives({kSubtract}, {-0.0f, 0.0f}, {-0.0f}));
  EXPECT_TRUE(gives({kSubtract}, {kInf, kInf}, {kNan}));
  EXPECT_TRUE(gives({kMultiply}, {kLeastNormal, -0.5f}, {-0x1p-127f}));
  EXPECT_TRUE(gives({kMultiply}, {kLargest, 2.0f}, {kInf}));
  EXPECT_TRUE(gives({kDivide}, {1.0f, 3.0f}, {0x1.555556p-2f}));
  EXPECT_TRUE(gives({kDivide}, {1.0f, -0.0f}, {-kInf}));
  EXPECT_TRUE(gives({kNegate}, {0.0f}, {-0.0f}));
  EXPECT_TRUE(gives({kAbs}, {-0.0f}, {0.0f}));
  EXPECT_TRUE(gives({kAbs}, {-kLeast}, {kLeast}));
  EXPECT_TRUE(gives({kSqrt}, {2.0f}, {0x1.6a09e6p0f}));
  EXPECT_TRUE(gives({kSqrt}, {0x1p-148f}, {0x1p-74f}));
  EXPECT_TRUE(gives({kSqrt}, {-0.0f}, {-0.0f}));
  EXPECT_TRUE(gives({kSqrt}, {-kLeast}, {kNan}));
}

TEST(Lanes, MadRoundsOnce) {
  EXPECT_TRUE(agree(kAsFloats, {kMad}, every({kFloats, kFloats, kFloats})));
  EXPECT_TRUE(gives({kMad}, {1 + 0x1p-23f, 1 - 0x1p-23f, -1.0f}, {-0x1p-46f}));
  EXPECT_TRUE(gives({kMad}, {kLargest, 2.0f, -kLargest}, {kLargest}));
  EXPECT_TRUE(gives({kMad}, {kInf, 0.0f, 1.0f}, {kNan}));
}

TEST(Lanes, FloorAndRound) {
  EXPECT_TRUE(agree(kAsFloats, {kFloor}, every({kFloats})));
  EXPECT_TRUE(agree(kAsFloats, {kRound}, every({kFloats})));

  EXPECT_TRUE(gives({kFloor}, {-kLeast}, {-1.0f}));
  EXPECT_TRUE(gives({kFloor}, {-0.0f}, {-0.0f}));
  EXPECT_TRUE(gives({kFloor}, {kLargest}, {kLargest}));
  EXPECT_TRUE(gives({kRound}, {1.5f}, {2.0f}));
  EXPECT_TRUE(gives({kRound}, {2.5f}, {2.0f}));
  EXPECT_TRUE(gives({kRound}, {-0.5f}, {-0.0f}));
}

TEST(Lanes, Comparisons) {
  for (const Operation comparison : {kEqual, kLess, kLessOrEqual, kGreater, kGreaterOrEqual}) {
    SCOPED_TRACE(fmt::format("comparison {} of 5", comparison - kEqual + 1));
    const auto is_one_of = [&](auto... these) { return ((comparison == these) || ...); };
    EXPECT_TRUE(agree(kAsWords, {comparison}, every({kFloats, kFloats})));
    EXPECT_TRUE(gives({comparison}, {kNan, kNan}, {false}));
    EXPECT_TRUE(gives({comparison}, {-0.0f, 0.0f}, {is_one_of(kEqual, kLessOrEqual, kGreaterOrEqual)}));
    EXPECT_TRUE(gives({comparison}, {0.0f, kLeast}, {is_one_of(kLess, kLessOrEqual)}));
  }
}

TEST(Lanes, MinAndMaxGiveTheSecondForNanAndZeros) {
  for (const Operation operation : {kMin, kMax}) {
    SCOPED_TRACE(operation == kMin ? "min" : "max");
    EXPECT_TRUE(agree(kAsFloats, {operation}, every({kFloats, kFloats})));
    EXPECT_TRUE(gives({operation}, {kNan, 1.0f}, {1.0f}));
    EXPECT_TRUE(gives({operation}, {1.0f, kNan}, {kNan}));
    EXPECT_TRUE(gives({operation}, {0.0f, -0.0f}, {-0.0f}));
    EXPECT_TRUE(gives({operation}, {-0.0f, 0.0f}, {0.0f}));
  }
  EXPECT_TRUE(gives({kMin}, {-kLeast, 0.0f}, {-kLeast}));
  EXPECT_TRUE(gives({kMax}, {kLeast, 0.0f}, {kLeast}));
}

TEST(Lanes, ClampTakesNanToTheLowEnd) {
  for (const auto& [low, high] : {std::pair(0.0f, 1.0f), {-1, -0.0f}, {-0.0f, 0}, {-kLeast, kLeast}, {-kInf, kInf}})
    EXPECT_TRUE(agree(kAsFloats, {.operation = kClamp, .low = low, .high = high}, every({kFloats}))) << low;

  const Call from_0_to_2 = {.operation = kClamp, .low = 0, .high = 2};
  EXPECT_TRUE(gives(from_0_to_2, {kNan}, {0.0f}));
  EXPECT_TRUE(gives(from_0_to_2, {-0.0f}, {0.0f}));
  EXPECT_TRUE(gives(from_0_to_2, {kLeast}, {kLeast}));
  EXPECT_TRUE(gives(from_0_to_2, {kInf}, {2.0f}));
}

TEST(Lanes, MasksAndChoices) {
  EXPECT_TRUE(agree(kAsWords, {kNot}, every({kMasks})));
  EXPECT_TRUE(agree(kAsWords, {kAnd}, every({kMasks, kMasks})));
  EXPECT_TRUE(agree(kAsWords, {kOr}, every({kMasks, kMasks})));
  EXPECT_TRUE(agree(kAsFloats, {kSelect}, every({kMasks, kFloats, kFloats})));
  EXPECT_TRUE(agree(kAsWords, {kSelectWord}, every({kMasks, kWords, kWords})));
  EXPECT_TRUE(agree(kAsFloats, {kOnly}, every({kMasks, kFloats})));

  EXPECT_TRUE(gives({.operation = kSameMask, .set = 0}, {}, {false}));
  EXPECT_TRUE(gives({.operation = kSameMask, .set = 1}, {}, {true}));
  EXPECT_TRUE(gives({kSelect}, {true, -0.0f, kNan}, {-0.0f}));
  EXPECT_TRUE(gives({kSelect}, {false, kInf, kLeast}, {kLeast}));
  EXPECT_TRUE(gives({kSelectWord}, {false, 1U, kNone}, {kNone}));
  EXPECT_TRUE(gives({kOnly}, {true, -0.0f}, {-0.0f}));
  EXPECT_TRUE(gives({kOnly}, {false, kNan}, {0.0f}));
  EXPECT_TRUE(gives({kOnly}, {false, -1.0f}, {0.0f}));
}

// What is added must be finite. A sum of -0 has the next test to itself.
TEST(Lanes, AddWhere) {
  Operands sums = kFloats;  // Without -0, for which lane.h leaves the result's sign open.
  std::erase_if(sums, [](Operand sum) { return sum.bits == Operand(-0.0f).bits; });
  EXPECT_TRUE(agree(kAsFloats, {kAddWhere}, every({kMasks, sums, kFinite})));
  EXPECT_TRUE(gives({kAddWhere}, {true, kLargest, kLargest}, {kInf}));
  EXPECT_TRUE(gives({kAddWhere}, {false, kLeast, kLargest}, {kLeast}));
  EXPECT_TRUE(gives({kAddWhere}, {false, 0.0f, -1.0f}, {0.0f}));
}

TEST(Lanes, Conversions) {
  Operands whole = with_both_signs({0, 1, 3, 0x1p23f + 1, 0x1p24f, kLargestInt});
  whole.emplace_back(-0x1p31f);
  EXPECT_TRUE(agree(kAsWords, {kToWord}, every({whole})));
  EXPECT_TRUE(agree(kAsFloats, {kToFloat}, every({kWords})));

  EXPECT_TRUE(gives({kToWord}, {-0.0f}, {0U}));
  EXPECT_TRUE(gives({kToWord}, {-1.0f}, {0xffffffffU}));
  EXPECT_TRUE(gives({kToWord}, {kLargestInt}, {0x7fffff80U}));
  EXPECT_TRUE(gives({kToWord}, {-0x1p31f}, {0x80000000U}));
  EXPECT_TRUE(gives({kToFloat}, {0xffffffffU}, {-1.0f}));
  EXPECT_TRUE(gives({kToFloat}, {0x7fffffffU}, {0x1p31f}));
  EXPECT_TRUE(gives({kToFloat}, {0x1000001U}, {0x1p24f}));
}

TEST(Lanes, FloorWithinTakesAnyFloat) {
  for (const auto& [low, high] : {std::pair(0.0f, 0.0f), {0, 2}, {-2.5f, -0.5f}, {-0x1p31f, kLargestInt}})
    EXPECT_TRUE(agree(kAsWords, {.operation = kFloorWithin, .low = low, .high = high}, every({kFloats}))) << low;

  const Call within = {.operation = kFloorWithin, .low = -2, .high = 7};
  EXPECT_TRUE(gives(within, {kNan}, {0xfffffffeU}));
  EXPECT_TRUE(gives(within, {-kInf}, {0xfffffffeU}));
  EXPECT_TRUE(gives(within, {-kLeast}, {0xffffffffU}));
  EXPECT_TRUE(gives(within, {2.75f}, {2U}));
  EXPECT_TRUE(gives(within, {kInf}, {7U}));
}

TEST(Lanes, WordsAreUnsignedAndWrap) {
  const Cases pairs = every({kWords, kWords});
  EXPECT_TRUE(agree(kAsWords, {kWordAdd}, pairs));
  EXPECT_TRUE(agree(kAsWords, {kWordSubtract}, pairs));
  EXPECT_TRUE(agree(kAsWords, {kWordMultiply}, pairs));
  EXPECT_TRUE(agree(kAsWords, {kWordAnd}, pairs));
  EXPECT_TRUE(agree(kAsWords, {kWordOr}, pairs));
  EXPECT_TRUE(agree(kAsWords, {kWordXor}, pairs));
  EXPECT_TRUE(agree(kAsWords, {kWordEqual}, pairs));
  EXPECT_TRUE(agree(kAsWords, {kWordLess}, pairs));
  EXPECT_TRUE(agree(kAsWords, {kShiftRightEach}, every({kWords, words_below(32)})));
  for (const int shift : {0, 1, 16, 31}) {
    EXPECT_TRUE(agree(kAsWords, {.operation = kShiftLeft, .shift = shift}, every({kWords}))) << shift;
    EXPECT_TRUE(agree(kAsWords, {.operation = kShiftRight, .shift = shift}, every({kWords}))) << shift;
  }

  EXPECT_TRUE(gives({kWordSubtract}, {0U, 1U}, {0xffffffffU}));
  EXPECT_TRUE(gives({kWordMultiply}, {0x10001U, 0x10001U}, {0x20001U}));
  EXPECT_TRUE(gives({kWordLess}, {0x7fffffffU, 0x80000000U}, {true}));
  EXPECT_TRUE(gives({kShiftRightEach}, {0x80000000U, 31U}, {1U}));
}

TEST(Lanes, CountFromWraps) {
  const u32 start = 0xfffffffd;
  Cases cases;
  std::vector<u32> wanted;
  for (u32 k = 0; k < 2 * kMostLanes; ++k) {
    cases.push_back({start + k});  // Only the first lane's is read.
    wanted.push_back(start + k);
  }
  EXPECT_TRUE(all_match(devices(), kAsWords, {kCountFrom}, cases, wanted));
}

TEST(Lanes, IsAmongReachesAll64Species) {
  for (const u64 set : {0ULL, ~0ULL, 0xffffffffULL, 0x9e3779b97f4a7c15ULL})
    EXPECT_TRUE(agree(kAsWords, {.operation = kIsAmong, .set = set}, every({words_below(64)}))) << set;

  const Call first_and_last = {.operation = kIsAmong, .set = 0x8000000000000001};
  EXPECT_TRUE(gives(first_and_last, {0U}, {true}));
  EXPECT_TRUE(gives(first_and_last, {31U}, {false}));
  EXPECT_TRUE(gives(first_and_last, {32U}, {false}));
  EXPECT_TRUE(gives(first_and_last, {63U}, {true}));
}

TEST(Lanes, AMaskAsAWhole) {
  const Cases cases = under_many_masks([](u32) { return Operands(); });
  const auto any_active = [](auto batch) { return std::ranges::any_of(batch, is_active); };
  const auto all_active = [](auto batch) { return std::ranges::all_of(batch, is_active); };
  const auto count = [](auto batch) { return std::ranges::count_if(batch, is_active); };
  const auto bits = [](auto batch) {
    u32 result = 0;
    for (size_t lane = 0; lane < batch.size(); ++lane) result |= is_active(batch[lane]) ? 1U << lane : 0;
    return result;
  };
  for (const Options& options : devices()) {
    EXPECT_TRUE(each_batch_gives(options, kAny, cases, any_active));
    if (width_of(options) == 1) continue;
    EXPECT_TRUE(each_batch_gives(options, kAll, cases, all_active));
    EXPECT_TRUE(each_batch_gives(options, kCountOf, cases, count));
    EXPECT_TRUE(each_batch_gives(options, kMaskBits, cases, bits));
  }
}

TEST(Lanes, LowestHighestAndFirstOfTheActiveAsSigned) {
  const auto of_active = [](auto pick) {
    return [pick](auto batch) {
      std::vector<int> values;
      for (const Operands& operands : batch) {
        if (is_active(operands)) values.push_back(static_cast<int>(operands[1].bits));
      }
      return values.empty() ? kUntouched : static_cast<u32>(pick(values));
    };
  };
  const auto least = of_active([](const auto& values) { return std::ranges::min(values); });
  const auto most = of_active([](const auto& values) { return std::ranges::max(values); });
  const auto first = of_active([](const auto& values) { return values.front(); });
  for (size_t turn = 0; turn < kWords.size(); ++turn) {  // Each word comes to each lane under each mask.
    const Cases words = under_many_masks([&](u32 k) { return Operands{cycle(kWords, k + turn)}; });
    const Cases floats = under_many_masks([&](u32 k) { return Operands{cycle(kFloats, k + turn)}; });
    for (const Options& options : devices()) {
      ASSERT_TRUE(each_batch_gives(options, kLowest, words, least));
      ASSERT_TRUE(each_batch_gives(options, kHighest, words, most));
      ASSERT_TRUE(each_batch_gives(options, kFirstOfWord, words, first));
      ASSERT_TRUE(each_batch_gives(options, kFirstOf, floats, first));
    }
  }
}

TEST(Lanes, LookUp) {
  const std::vector<u32> table = table_of(4 * kMostLanes);
  Cases cases;
  std::vector<u32> wanted;
  for (u32 k = 0; k < table.size(); ++k) {
    const u32 index = k * 37 % table.size();
    cases.push_back({index});
    wanted.push_back(table[index]);
  }
  for (const Options& options : devices()) {
    EXPECT_EQ(run(options, {kLookUp}, cases, table), wanted) << device_of(options);
    EXPECT_EQ(run(options, {kLookUpWord}, cases, table), wanted) << device_of(options);
  }
}

// The quick way reaches one vector past the first wanted index, so the jumps end on both sides of 4, 8 and 16.
TEST(Lanes, LookUpNearIsRightAlsoFarAway) {
  constexpr u32 kStart = 20;
  const std::vector<u32> table = table_of(2 * kStart + kMostLanes);
  std::vector<Cases> layouts = {under_many_masks([](u32 k) { return Operands{k % kMostLanes}; }),
                                under_many_masks([](u32 k) { return Operands{kStart - k % kMostLanes}; })};
  for (const int jump : {-1, 0, 3, 4, 7, 8, 15, 16})
    layouts.push_back(under_many_masks([&](u32 k) { return Operands{k % 4 == 3 ? kStart + jump : kStart}; }));
  for (Cases& cases : layouts) {
    std::vector<u32> wanted;
    for (Operands& operands : cases) {
      wanted.push_back(is_active(operands) ? table[operands[1].bits] : 0);
      if (!is_active(operands)) operands[1] = 0x7fffffffU;  // It must not be read.
    }
    for (const Options& options : devices())
      EXPECT_EQ(run(options, {kLookUpNear}, cases, table), wanted) << device_of(options);
  }
}

TEST(Lanes, AStoreKeepsWhatInactiveLanesHeld) {
  const Cases cases = under_many_masks([](u32 k) { return Operands{cycle(kWords, k)}; });
  std::vector<u32> wanted;
  for (const Operands& operands : cases) wanted.push_back(is_active(operands) ? operands[1].bits : kUntouched);
  EXPECT_TRUE(all_match(devices(), kAsWords, {kStore}, cases, wanted));
}

TEST(Lanes, EachLaneLoadsItsOwnRecord) {
  const Cases cases(2 * kMostLanes);
  for (const u32 size : {4, 6}) {
    const std::vector<u32> records = table_of(cases.size() * size);
    std::vector<u32> wanted;
    for (u32 part = 0; part < size; ++part) {
      for (size_t k = 0; k < cases.size(); ++k) wanted.push_back(records[k * size + part]);
    }
    for (const Options& options : devices())
      EXPECT_EQ(run(options, {kLoadRecords, size}, cases, records), wanted) << device_of(options) << ", " << size;
  }
}

TEST(Lanes, OnlyActiveLanesStoreTheirRecords) {
  for (const u32 size : {4, 6}) {
    const std::vector<u32> values = table_of(kMostLanes * size);
    const Cases cases = under_many_masks([&](u32 k) {
      const auto record = values.begin() + k % kMostLanes * size;
      return Operands(record, record + size);
    });
    std::vector<u32> wanted;
    for (const Operands& operands : cases) {
      for (u32 part = 0; part < size; ++part)
        wanted.push_back(is_active(operands) ? operands[1 + part].bits : kUntouched);
    }
    for (const Options& options : devices())
      EXPECT_EQ(run(options, {kStoreRecords, size}, cases), wanted) << device_of(options) << ", " << size;
  }
}

TEST(Lanes, VectorsTooShortToSquareHaveNoDirection) {
  for (const u32 axes : {2, 3}) {
    const Cases vectors = every(std::vector(axes, kAxes));
    EXPECT_TRUE(agree(kAsWords, {kIsZero, axes}, vectors));
    EXPECT_TRUE(agree(kAsFloats, {kUnit, axes}, vectors));
  }
  EXPECT_TRUE(gives({kIsZero, 2}, {0.9e-16f, -0.0f}, {true}));
  EXPECT_TRUE(gives({kIsZero, 3}, {0.0f, 0.0f, 1.1e-16f}, {false}));
  EXPECT_TRUE(gives({kIsZero, 2}, {kNan, 0.0f}, {false}));
  EXPECT_TRUE(gives({kUnit, 2}, {0.0f, -0.0f}, {0.0f, 0.0f}));
  EXPECT_TRUE(gives({kUnit, 2}, {-1e-23f, kLeast}, {0.0f, 0.0f}));
  EXPECT_TRUE(gives({kUnit, 3}, {0.0f, -0.0f, -0x1p-50f}, {0.0f, -0.0f, -1.0f}));
  EXPECT_TRUE(gives({kUnit, 2}, {kNan, 1.0f}, {kNan, kNan}));
}

// A limit is a length, so none is negative.
TEST(Lanes, ClampLengthGivesNanForAnOverflow) {
  const Operands limits = {0.0f, kLeast, 1e-23f, 1e-16f, 5 - 0x1p-21f, 5.0f, 5 + 0x1p-21f, 2e19f, kLargest, kInf, kNan};
  const Cases flat = every({kAxes, kAxes, limits});
  EXPECT_TRUE(agree(kAsFloats, {kClampLength, 2}, flat));
  EXPECT_TRUE(agree(kAsFloats, {kClampLength, 2}, in_all_lanes(flat)));
  const Cases solid = every({kAxes, {-0.0f, 3.0f}, kAxes, limits});
  EXPECT_TRUE(agree(kAsFloats, {kClampLength, 3}, solid));
  EXPECT_TRUE(agree(kAsFloats, {kClampLength, 3}, in_all_lanes(solid)));

  EXPECT_TRUE(gives({kClampLength, 2}, {3.0f, -4.0f, 2.5f}, {1.5f, -2.0f}));
  EXPECT_TRUE(gives({kClampLength, 2}, {3.0f, -4.0f, 5.0f}, {3.0f, -4.0f}));
  EXPECT_TRUE(gives({kClampLength, 2}, {0.0f, -0.0f, 0.0f}, {0.0f, -0.0f}));
  EXPECT_TRUE(gives({kClampLength, 3}, {kLeast, -0.0f, 1.0f, 2.0f}, {kLeast, -0.0f, 1.0f}));
  EXPECT_TRUE(gives({kClampLength, 2}, {1e20f, 0.0f, 1.0f}, {kNan, kNan}));
}

}  // namespace
}  // namespace drove::kernels::lane_tests

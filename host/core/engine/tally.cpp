#include "core/engine/tally.h"

#include <algorithm>
#include <cmath>

namespace drove {
namespace {

using kernels::AreaSums;
using kernels::PassageRecord;

// Part of the checkpoint format; see docs/formats.md.
constexpr size_t kPassageWords = 5;
constexpr size_t kAreaWords = 6;

double time_of(const Model& model, const PassageRecord& record) {
  return (record.step + double{record.fraction}) * model.dt;
}

// From the 10% to the 90% crossing, which leaves out the first few and the stragglers.
double flow_of(const std::vector<double>& times) {
  const size_t first = times.size() / 10;
  const size_t last = times.size() * 9 / 10;
  return last > first && times[last] > times[first] ? static_cast<double>(last - first) / (times[last] - times[first])
                                                    : NAN;
}

double speed_in(const AreaSums& sums) {
  return sums.agents > 0 ? static_cast<double>(sums.speeds) / AreaSums::kOne / static_cast<double>(sums.agents) : NAN;
}

}  // namespace

Tally::Tally(const FieldStates& saved) {
  const auto for_each_row = [&](const char* name, size_t width, const auto& visit) {
    const auto found = saved.find(name);
    for (size_t k = 0; found != saved.end() && k + width <= found->second.size(); k += width) visit(&found->second[k]);
  };
  std::vector<PassageRecord> records;
  for_each_row("passages", kPassageWords, [&](const u32* row) {
    records.push_back(
        {row[0], row[1], row[2], kernels::clamp(kernels::float_from(row[3]), 0, 1), row[4] >> 1, row[4] & 1});
  });
  add(std::move(records));
  for_each_row("areas", kAreaWords, [&](const u32* row) {
    add(row[0], {u64{row[3]} << 32 | row[2], u64{row[5]} << 32 | row[4]}, row[1]);
  });
}

void Tally::save(FieldStates& saved) const {
  const auto add_row = [&](const char* name, std::initializer_list<u64> words) {
    std::vector<u32>& rows = saved[name];
    for (const u64 word : words) rows.push_back(static_cast<u32>(word));
  };
  for (const auto& [key, counted] : passages_) {
    for (const PassageRecord& one : counted.records)
      add_row("passages",
              {key, one.id, one.step, kernels::bits_of(one.fraction), u64{one.species} << 1 | one.is_backward});
  }
  for (const auto& [key, area] : areas_)
    add_row("areas",
            {key, area.steps, area.sums.agents, area.sums.agents >> 32, area.sums.speeds, area.sums.speeds >> 32});
}

void Tally::add(std::vector<PassageRecord> records) {
  std::ranges::sort(records, {}, [](const PassageRecord& one) {
    return std::tuple(one.step, one.fraction, one.id, u32{one.is_backward});
  });
  for (const PassageRecord& record : records) {
    Counted& counted = passages_[record.zone_key];
    if (!counted.ids[record.is_backward].insert(record.id).second) continue;
    counted.records.push_back(record);
    counted.is_first.push_back(!counted.ids[1 - record.is_backward].contains(record.id));
  }
}

void Tally::add(u32 area_key, const AreaSums& sums, u32 steps) {
  AreaTotals& area = areas_[area_key];
  area = {{area.sums.agents + sums.agents, area.sums.speeds + sums.speeds}, area.steps + steps};
}

const Tally::Counted& Tally::counted_at(const NamedZone& zone) const {
  static const Counted kNobody;
  const auto found = passages_.find(zone.key);
  return found != passages_.end() ? found->second : kNobody;
}

std::vector<Passage> Tally::passages(const Model& model, const NamedZone& zone) const {
  std::vector<Passage> result;
  for (const PassageRecord& one : counted_at(zone).records) {
    if (one.species < model.species.size())
      result.push_back({time_of(model, one), one.id, one.species, one.is_backward != 0 ? -1 : 1});
  }
  return result;
}

std::map<std::string, double> Tally::figures(const Model& model, const Present& present) const {
  std::map<std::string, double> figures;
  std::optional<double> last_exit;
  size_t areas = 0;
  for (const NamedZone& zone : model.zones) {
    const auto figure = [&](const char* name) -> double& { return figures[zone.name + "." + name]; };
    if (zone.kind == kernels::Zone::Kind::kArea) {
      const AreaSums now = present.areas.empty() ? AreaSums() : present.areas[areas++];
      const AreaTotals totals = areas_.contains(zone.key) ? areas_.at(zone.key) : AreaTotals();
      figure("density") = static_cast<double>(now.agents) / area_of(zone.vertices);
      figure("speed") = speed_in(now);
      figure("mean_density") =
          static_cast<double>(totals.sums.agents) / std::max(totals.steps, 1U) / area_of(zone.vertices);
      figure("mean_speed") = speed_in(totals.sums);
      continue;
    }
    const Counted& counted = counted_at(zone);
    std::vector<double> firsts;
    std::array<std::vector<double>, 2> by_direction;
    for (size_t k = 0; k < counted.records.size(); ++k) {
      const double time = by_direction[counted.records[k].is_backward].emplace_back(time_of(model, counted.records[k]));
      if (counted.is_first[k]) firsts.push_back(time);
    }
    figure("count") = static_cast<double>(firsts.size());
    figure("flow") = flow_of(firsts);
    if (zone.kind == kernels::Zone::Kind::kExit) {
      last_exit = std::max(last_exit.value_or(0), firsts.empty() ? 0 : firsts.back());
      continue;
    }
    figure("forward") = static_cast<double>(by_direction[0].size());
    figure("backward") = static_cast<double>(by_direction[1].size());
    figure("forward_flow") = flow_of(by_direction[0]);
    figure("backward_flow") = flow_of(by_direction[1]);
  }
  if (last_exit) figures["evacuation_time"] = present.is_evacuated ? *last_exit : NAN;
  if (model.sources) figures["backlog"] = static_cast<double>(present.backlog);
  return figures;
}

}  // namespace drove

#include "viewer/ui/tuning.h"

#include <imgui.h>

#include <algorithm>

#include "core/fail.h"
#include "core/rules/host_rule.h"

namespace drove::viewer {
namespace {

// Rounds to 4 significant digits, to keep the saved scenario readable.
double tidy(float value) { return std::strtod(fmt::format("{:.4g}", value).c_str(), nullptr); }

}  // namespace

void Tuning::draw_slider(Session& session, const Parameter& parameter, const std::string& label) {
  // Most keys have a valid range too wide for a slider, so it spans a few times the initial value. Ctrl-click lets the
  // user type a value outside it.
  const double reach = parameter.range.high <= 360 ? parameter.range.high
                       : parameter.value != 0      ? 4 * std::abs(parameter.value)
                                                   : 2;
  const double floor = parameter.range.low > 0 && parameter.range.low < 1 ? reach / 100
                       : parameter.value < 0                              ? -reach
                                                                          : 0;
  const Slider first = {static_cast<float>(std::max(parameter.range.low, floor)),
                        static_cast<float>(std::min(parameter.range.high, reach)),
                        {}};
  Slider& slider = sliders_.try_emplace(parameter.key(), first).first->second;
  const std::vector<double> current = parameter.axes.empty() ? std::vector{parameter.value} : parameter.axes;
  if (!slider.held)
    std::ranges::transform(current, slider.values.begin(), [](double value) { return static_cast<float>(value); });

  const bool is_whole = parameter.kind == Parameter::Kind::kWholeNumber;
  const std::string format = is_whole ? "%.0f" : parameter.axes.empty() ? "%.3g " + parameter.unit : "%.2g";
  const bool moved = ImGui::SliderScalarN(label.c_str(), ImGuiDataType_Float, slider.values.data(),
                                          static_cast<int>(current.size()), &slider.low, &slider.high, format.c_str());
  slider.held = ImGui::IsItemActive();
  if (!moved) return;
  Value::List values;
  for (const float value : std::span(slider.values).first(current.size()))
    values.emplace_back(is_whole ? std::round(value) : tidy(value));
  session.set(parameter.key(), values.size() == 1 ? values[0] : Value(values));
}

void Tuning::draw_table(Session& session, const std::string& table, bool with_subtables) {
  for (const Parameter& parameter : session.shot().model->report.parameters) {
    const bool belongs = parameter.table == table || (with_subtables && parameter.table.starts_with(table + "."));
    if (!belongs || parameter.name == "count") continue;
    if (parameter.kind == Parameter::Kind::kFlag) {
      bool on = parameter.value != 0;
      if (ImGui::Checkbox(parameter.name.c_str(), &on)) session.set(parameter.key(), on);
    } else if (parameter.kind != Parameter::Kind::kChoice) {
      draw_slider(session, parameter, parameter.key().substr(table.size() + 1));
    } else if (ImGui::BeginCombo(parameter.name.c_str(),
                                 parameter.options[static_cast<size_t>(parameter.value)].c_str())) {
      for (const std::string& option : parameter.options) {
        if (ImGui::Selectable(option.c_str())) session.set(parameter.key(), option);
      }
      ImGui::EndCombo();
    }
  }
}

void Tuning::draw_rule(Session& session, const std::string& key, const std::string& name) {
  const Value* table = find_key(session.shot().model->description->document, key);
  bool on = table != nullptr;
  ImGui::PushID(name.c_str());
  if (ImGui::Checkbox(name.c_str(), &on)) {
    if (table != nullptr) switched_off_[key] = *table;
    session.set(key, on ? std::optional(switched_off_[key]) : std::nullopt);
  }
  ImGui::Indent();
  draw_table(session, key, true);
  ImGui::Unindent();
  ImGui::PopID();
}

void Tuning::draw(Session& session) {
  if (std::exchange(scenery_, session.shot().scenery) != session.shot().scenery && !ImGui::IsAnyItemActive()) {
    sliders_.clear();
    switched_off_.clear();
  }
  const Model& model = *session.shot().model;
  for (const SpeciesModel& species : model.species) {
    if (!ImGui::TreeNodeEx(species.key.c_str(),
                           ImGuiTreeNodeFlags_CollapsingHeader |
                               (&species == model.species.data() ? ImGuiTreeNodeFlags_DefaultOpen : 0),
                           "%s", species.name.c_str()))
      continue;
    ImGui::PushID(species.key.c_str());
    std::vector<std::string> rules = rule_names(model.custom_rule);
    std::stable_partition(rules.begin(), rules.end(), [&](const std::string& rule) {
      return find_key(model.description->document, species.key + "." + rule) != nullptr ||
             switched_off_.contains(species.key + "." + rule);
    });
    for (const std::string& rule : rules) draw_rule(session, species.key + "." + rule, rule);
    ImGui::Separator();
    draw_table(session, species.key);
    ImGui::PopID();
  }
  for (const auto& rule : model.host_rules) {
    if (rule->type.table != nullptr && ImGui::CollapsingHeader(rule->type.table)) draw_table(session, rule->type.table);
  }
}

}  // namespace drove::viewer

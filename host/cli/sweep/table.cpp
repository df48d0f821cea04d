#include "cli/sweep/table.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>
#include <span>

#include "cli/console.h"
#include "cli/sweep/facts_file.h"
#include "core/fail.h"
#include "core/limits.h"
#include "io/delimited.h"
#include "io/text.h"

namespace drove::cli {

SweepTable::SweepTable(std::string path, const SweepPlan& plan, std::vector<std::string> columns)
    : path_(std::move(path)), plan_(plan), columns_(std::move(columns)), results_(plan.size()) {
  if (is_stream(path_)) return;
  if (std::error_code ignored; std::filesystem::is_regular_file(path_, ignored)) read_journal();
  OutputFile& journal = journal_.emplace(path_);
  journal.write(text());
  journal.commit();
  write_facts(path_, plan_);
}

std::vector<std::uint32_t> SweepTable::waiting() const {
  std::vector<std::uint32_t> runs;
  for (std::uint32_t run = 0; run < results_.size(); ++run) {
    if (results_[run].empty()) runs.push_back(run);
  }
  return runs;
}

void SweepTable::add(size_t run, Measurements result) {
  results_[run] = std::move(result);
  if (journal_) journal_->write(rows(run));
}

// The seed has a column in every table, so it is left out here and in `values`.
std::vector<std::string> SweepTable::keys() const {
  std::vector<std::string> names;
  for (const Variation& variation : plan_.variations()) {
    if (variation.key != "seed") names.push_back(variation.key);
  }
  return names;
}

std::vector<std::string> SweepTable::values(size_t run) const {
  std::vector<std::string> all = plan_.values(run);
  for (size_t k = all.size(); k-- > 0;) {
    if (plan_.variations()[k].key == "seed") all.erase(all.begin() + static_cast<std::ptrdiff_t>(k));
  }
  return all;
}

std::string SweepTable::header() const {
  std::string text;
  for (const std::string& key : keys()) text += csv_text(key) + ",";
  return fmt::format("{}seed,species,{},run\n", text, header_cells(columns_));
}

std::string SweepTable::rows(size_t run) const {
  std::string start;
  for (const std::string& value : values(run)) start += (parse_number(value) ? value : csv_text(value)) + ",";
  std::string text;
  for (size_t k = 0; k < results_[run].size(); ++k) {
    text += fmt::format("{}{},{},{},{}\n", start, plan_.seed(run), csv_text(plan_.species()[k]),
                        fmt::join(results_[run][k], ","), plan_.fingerprint(run));
  }
  return text;
}

std::string SweepTable::text() const {
  std::string text = header();
  for (size_t run = 0; run < plan_.size(); ++run) text += rows(run);
  return text;
}

void SweepTable::read_journal() {
  std::string text = read_text(path_, {SIZE_MAX, limits::kLineBytes}).utf8;
  if (text.empty()) return;
  const auto refuse = [&](const std::string& reason) {
    bad_input("{}: {}. Remove it, or choose another --out", path_, reason);
  };
  if (!text.starts_with(header())) refuse(why_header_differs(text));
  text.resize(text.rfind('\n') + 1);  // The last line may have been cut.
  std::map<std::string, size_t, std::less<>> runs;
  for (size_t run = 0; run < plan_.size(); ++run) {
    runs.try_emplace(plan_.fingerprint(run), run);
    if (!plan_.window().is_given()) runs.try_emplace(plan_.fingerprint_without_files(run), run);
  }
  const size_t width = keys().size() + columns_.size() + 3;
  bool takes_files_on_trust = false;
  for (Records records(std::string_view(text).substr(header().size()), ',', 2); records.next();) {
    const Fields& row = records.fields();
    if (row.size() != width) refuse(fmt::format("line {} has {} cells, and not {}", records.line(), row.size(), width));
    const auto run = runs.find(row.back());
    if (run == runs.end()) refuse(why_row_differs(row));
    takes_files_on_trust = takes_files_on_trust || row.back() != plan_.fingerprint(run->second);
    std::vector<double>& numbers = results_[run->second].emplace_back();
    for (const std::string_view field : std::span(row).last(columns_.size() + 1).first(columns_.size()))
      numbers.push_back(field == "nan" ? NAN : parse_number(field).value_or(0));
  }
  for (Measurements& result : results_) {
    if (result.size() != plan_.species().size()) result.clear();
  }
  if (takes_files_on_trust) {
    warn(
        {fmt::format("{}: an earlier drove wrote it, and did not note what the scenario's files held. Its runs are "
                     "kept; if a file has changed since, remove the table and sweep again",
                     path_)});
  }
}

std::string SweepTable::why_header_differs(std::string_view text) const {
  Records records(text, ',');
  const Fields names = records.next() ? records.fields() : Fields();
  const auto seed = std::ranges::find(names, "seed");
  if (seed == names.end() || names.back() != "run") return "it is not the table of a sweep";
  const auto listed = [](const auto& list) {
    return list.empty() ? "nothing" : fmt::format("{}", fmt::join(list, ", "));
  };
  if (const Fields varied(names.begin(), seed); !std::ranges::equal(varied, keys()))
    return fmt::format("its sweep varies {}, and this one varies {}", listed(varied), listed(keys()));
  const bool has_groups = std::ranges::count(names, "groups") > 0;
  if (has_groups == (std::ranges::count(columns_, "groups") > 0)) return "its columns are not those of this sweep";
  return has_groups ? "its runs counted groups, so it can go on only with --groups"
                    : "its runs did not count groups, and this sweep does";
}

std::string SweepTable::why_row_differs(const Fields& row) const {
  const std::vector<std::string> varied = keys();
  const std::span<const std::string_view> cells = std::span(row).first(varied.size());
  const std::string_view seed_text = row[varied.size()];
  std::uint64_t seed = 0;
  std::from_chars(seed_text.data(), seed_text.data() + seed_text.size(), seed);

  for (size_t first = 0; first < plan_.size(); first += plan_.seeds()) {
    const bool has_seed = seed >= plan_.seed(first) && seed - plan_.seed(first) < plan_.seeds();
    if (!has_seed || !std::ranges::equal(cells, values(first), {}, without_formula_guard)) continue;
    const std::optional<Facts> stored = read_facts(path_, row.back(), seed);
    const std::string changes = stored ? describe_differences(*stored, "in its runs", plan_.facts(first), "now") : "";
    return "it holds the runs of another sweep: " +
           (!changes.empty() ? changes
            : stored         ? "the scenario's keys were in another order"
                             : fmt::format("the scenario, a flag or a file has changed, and without their {} drove "
                                                   "cannot say which",
                                           facts_path(path_)));
  }
  std::string settings;
  for (size_t k = 0; k < varied.size(); ++k) settings += fmt::format("{} = {}, ", varied[k], cells[k]);
  return fmt::format("it holds a run with {}seed {}, which --vary, --seed and --seeds now leave out", settings,
                     seed_text);
}

}  // namespace drove::cli

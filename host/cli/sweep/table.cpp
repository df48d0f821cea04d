#include "cli/sweep/table.h"

#include <map>
#include <span>

#include "core/fail.h"
#include "core/limits.h"
#include "io/delimited.h"
#include "io/text.h"

namespace drove::cli {

SweepTable::SweepTable(std::string path, const SweepPlan& plan, std::vector<std::string> columns)
    : path_(std::move(path)), plan_(plan), columns_(std::move(columns)), results_(plan.size()) {
  check_writable(path_);
  if (std::error_code ignored; std::filesystem::is_regular_file(path_, ignored)) read_journal();
  OutputFile& journal = journal_.emplace(path_);
  journal.write(text());
  journal.commit();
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
  journal_->write(rows(run));
}

std::string SweepTable::header() const {
  std::string text;
  for (const Variation& variation : plan_.variations())
    text += variation.key != "seed" ? csv_text(variation.key) + "," : "";
  return fmt::format("{}seed,species,{},run\n", text, fmt::join(columns_, ","));
}

std::string SweepTable::rows(size_t run) const {
  std::string start;
  for (size_t k = 0; k < plan_.variations().size(); ++k) {
    const std::string& value = plan_.variations()[k].values[plan_.choices(run)[k]];
    if (plan_.variations()[k].key != "seed") start += (parse_number(value) ? value : csv_text(value)) + ",";
  }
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
  const auto refuse = [&] {
    bad_input("{}: it holds something other than runs of this sweep; remove it, or choose another --out", path_);
  };
  if (!text.starts_with(header())) refuse();
  text.resize(text.rfind('\n') + 1);  // The last line may have been cut.
  std::map<std::string, size_t, std::less<>> runs;
  for (size_t run = 0; run < plan_.size(); ++run) runs.try_emplace(plan_.fingerprint(run), run);
  for (Records records(std::string_view(text).substr(header().size()), ','); records.next();) {
    const auto run = runs.find(records.fields().back());
    if (run == runs.end() || records.fields().size() <= columns_.size()) refuse();
    std::vector<double>& values = results_[run->second].emplace_back();
    for (const std::string_view field : std::span(records.fields()).last(columns_.size() + 1).first(columns_.size()))
      values.push_back(parse_number(field).value_or(0));
  }
  for (Measurements& result : results_) {
    if (result.size() != plan_.species().size()) result.clear();
  }
}

}  // namespace drove::cli

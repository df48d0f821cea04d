#include "cli/files/guard.h"

#include "cli/console.h"
#include "core/fail.h"
#include "io/output_file.h"
#include "io/rules/rule_source.h"

namespace drove::cli {

namespace {

namespace fs = std::filesystem;

bool is_discarded(const fs::path& path) { return is_same_file(path, "/dev/null"); }

// Outputs need not exist yet, so they are also compared by where they will be.
bool is_same_output(const fs::path& first, const fs::path& second) {
  const auto place = [](const fs::path& name) {
    std::error_code ignored;
    const fs::path resolved = weakly_canonical(absolute(name, ignored), ignored);
    return resolved.empty() ? name : resolved;
  };
  return is_stream(first) ? is_same_file(first, second) : place(first) == place(second);
}

}  // namespace

void FileGuard::check_apart(const File& output, const File& input) {
  if (output.role == input.replaced_by || !is_same_file(output.path, input.path)) return;
  bad_input("{}: it is both {}{} and {}, so an input would be lost; give each its own file", output.path.string(),
            input.role, input.path == output.path ? "" : " (" + input.path.string() + ")", output.role);
}

void FileGuard::reads(const fs::path& path, const std::string& role, const std::string& replaced_by) {
  std::error_code error;
  const auto add = [&](const fs::path& file) {
    if (std::error_code ignored; !is_regular_file(file, ignored) || !seen_.emplace(file, replaced_by).second) return;
    inputs_.push_back({file, role, replaced_by});
    for (const File& output : outputs_) check_apart(output, inputs_.back());
  };
  add(path);
  for (fs::recursive_directory_iterator entry(path, fs::directory_options::skip_permission_denied, error);
       !error && entry != fs::recursive_directory_iterator(); entry.increment(error)) {
    add(entry->path());
  }
}

void FileGuard::reads(const ScenarioArguments& arguments) {
  // A directory that is named like a built-in example is not read.
  if (std::error_code ignored; !fs::is_directory(arguments.scenario, ignored))
    reads(arguments.scenario, "the scenario");
  reads(arguments.terrain, "--terrain");
  if (arguments.rules.empty()) return;
  const std::vector<fs::path> headers(arguments.rules.begin(), arguments.rules.end());
  for (const std::string& header : read_rule_source(headers).files) reads(header, "a header of --rule");
}

void FileGuard::reads(const std::vector<InputFile>& inputs) {
  for (const InputFile& input : inputs) {
    for (const fs::path& path : input.paths) reads(path, "a file that is read for " + input.key);
  }
}

void FileGuard::writes(const fs::path& path, const std::string& role, Endings endings) {
  if (path.empty()) return;
  claims(path, role);
  check_writable(path);
  if (endings.size() > 0) check_ending(role, path, endings);
  if (is_standard_output(path) && !is_discarded(path)) print_to_standard_error();
}

void FileGuard::prints(const std::string& role) { claims("/dev/stdout", role); }

void FileGuard::claims(const fs::path& path, const std::string& role) {
  if (path.empty() || is_discarded(path)) return;
  const File file = {path, role};
  for (const File& input : inputs_) check_apart(file, input);
  for (const File& other : outputs_) {
    if (other.role != role && is_same_output(other.path, path))
      bad_input("{}: it is both {} and {}; give each its own file", path.string(), other.role, role);
  }
  outputs_.push_back(file);
}

}  // namespace drove::cli

// Checks a command's files before it does any work, so that no output replaces an input or another output.
#pragma once

#include <filesystem>
#include <set>

#include "cli/commands.h"
#include "cli/files/endings.h"
#include "core/scenario/input_file.h"

namespace drove::cli {

// Files may be declared in any order: the call that makes a clash throws an input error. `role` is what the error calls
// the file, such as "--out". Empty paths are ignored.
class FileGuard {
 public:
  // A directory stands for the files in it. Only the output whose role is `replaced_by` may replace this input.
  void reads(const std::filesystem::path& path, const std::string& role, const std::string& replaced_by = "");
  void reads(const ScenarioArguments& arguments);
  void reads(const std::vector<InputFile>& inputs);

  // Also checks that the file can be written, and its ending if `endings` are given; see `check_ending`. If the file
  // is standard output, what `print` writes goes to standard error from then on.
  void writes(const std::filesystem::path& path, const std::string& role, Endings endings = {});
  // For results that can only go to standard output, so that no file may go there too.
  void prints(const std::string& role);
  // For a file that will be replaced or deleted. It only checks for a clash.
  void claims(const std::filesystem::path& path, const std::string& role);

 private:
  struct File {
    std::filesystem::path path;
    std::string role, replaced_by;
  };

  static void check_apart(const File& output, const File& input);

  std::vector<File> inputs_, outputs_;
  // Each input's path and `replaced_by`, because a sweep declares the same ones for every combination.
  std::set<std::pair<std::filesystem::path, std::string>> seen_;
};

}  // namespace drove::cli

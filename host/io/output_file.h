// A file that appears whole or not at all.
#pragma once

#include <filesystem>
#include <string_view>

namespace drove {

class OutputFile {
 public:
  // Writes under a temporary name beside `path`. A device or a pipe is written directly.
  explicit OutputFile(std::filesystem::path path);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  void write(std::string_view text);
  // Gives the file its name. It stays open, for files that go on growing.
  void commit();

  int descriptor() const { return descriptor_; }
  const std::filesystem::path& working_path() const { return temporary_.empty() ? target_ : temporary_; }
  [[noreturn]] void report(int error) const;

 private:
  std::filesystem::path name_, target_, temporary_;
  int descriptor_ = -1;
};

// Refuses now, as bad input, a path that could not be written later.
void check_writable(const std::filesystem::path& path);
void write_file(const std::filesystem::path& path, std::string_view text);

}  // namespace drove

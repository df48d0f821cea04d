#include "io/rules/rule_cache.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <spawn.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <sstream>

#include "core/digest.h"
#include "core/fail.h"
#include "io/output_file.h"
#include "io/rules/diagnostics.h"
#include "io/rules/toolchain.h"
#include "io/text.h"

namespace drove {
namespace {

namespace fs = std::filesystem;

std::string from_environment(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

std::vector<std::string> split_at(char separator, const std::string& text) {
  std::vector<std::string> parts;
  std::istringstream stream(text);
  for (std::string part; std::getline(stream, part, separator);) {
    if (!part.empty()) parts.push_back(part);
  }
  return parts;
}

fs::path first_program(const std::vector<std::string>& names) {
  for (const std::string& name : names) {
    const bool is_path = name.find('/') != std::string::npos;
    for (const std::string& folder : is_path ? std::vector<std::string>{""} : split_at(':', from_environment("PATH"))) {
      fs::path path = fs::path(folder) / name;
      if (std::error_code ignored; is_regular_file(path, ignored) && access(path.c_str(), X_OK) == 0) return path;
    }
  }
  return {};
}

// A variable such as CXX may hold a launcher and flags too. Its words are tried from the last.
std::vector<std::string> named_in(const char* variable, const std::vector<std::string>& usual) {
  const std::vector<std::string> words = split_at(' ', from_environment(variable));
  return words.empty() ? usual : std::vector(words.rbegin(), words.rend());
}

// Changes with another compiler, and when Highway is installed.
u64 checksum_of_tools(const fs::path& compiler) {
  std::error_code ignored;
  return digest_of(fmt::format("{} {} {} {} {} {}", canonical(compiler, ignored).string(), file_size(compiler, ignored),
                               from_environment("CPATH"), from_environment("CPLUS_INCLUDE_PATH"),
                               fs::exists("/usr/include/hwy", ignored), fs::exists("/usr/local/include/hwy", ignored)));
}

// Whoever can write to this folder can have the user run code, so it must be the user's alone.
fs::path private_cache() {
  fs::path folder = from_environment("DROVE_CACHE");
  if (const fs::path base = from_environment("XDG_CACHE_HOME"); folder.empty() && base.is_absolute())
    folder = base / "drove";
  if (const fs::path home = from_environment("HOME"); folder.empty() && !home.empty())
    folder = home / ".cache" / "drove";
  if (folder.empty())
    bad_input("there is no home folder to keep compiled rules in; set DROVE_CACHE to a folder of your own");
  folder = absolute(folder) / "rules";
  std::error_code ignored;
  create_directories(folder.parent_path(), ignored);
  struct stat status = {};
  if ((mkdir(folder.c_str(), S_IRWXU) != 0 && errno != EEXIST) || lstat(folder.c_str(), &status) != 0)
    bad_input("{}: cannot keep compiled rules there ({}); set DROVE_CACHE to a folder of your own", folder.string(),
              std::strerror(errno));
  if (!S_ISDIR(status.st_mode) || status.st_uid != geteuid() || (status.st_mode & (S_IWGRP | S_IWOTH)) != 0) {
    bad_input(
        "{}: others could put code there, so drove will not load rules from it; remove it, or set DROVE_CACHE to a "
        "folder of your own",
        folder.string());
  }
  return folder;
}

// Held against other threads and processes, and released even if this one is killed.
class FileLock {
 public:
  explicit FileLock(const fs::path& path) : file_(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR)) {
    if (file_ < 0)
      fail("{}: cannot write it ({}); set DROVE_CACHE to another folder", path.string(), std::strerror(errno));
    // Where the file system has no locks, each process compiles for itself, which is only slower.
    while (flock(file_, LOCK_EX) != 0 && errno == EINTR) {
    }
  }
  FileLock(const FileLock&) = delete;
  FileLock& operator=(const FileLock&) = delete;
  ~FileLock() { close(file_); }

 private:
  int file_;
};

class ScratchFolder {
 public:
  explicit ScratchFolder(const fs::path& parent) {
    std::string name = parent / "compiling-XXXXXX";
    if (mkdtemp(name.data()) == nullptr)
      fail("{}: cannot write there ({}); set DROVE_CACHE to another folder", parent.string(), std::strerror(errno));
    path_ = name;
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    remove_all(path_, ignored);
  }
  const fs::path& path() const { return path_; }

 private:
  fs::path path_;
};

// Runs a compiler with no shell, and with its messages in English, which is what `explain_failure` reads. The last word
// is its output, which is removed if it fails.
void run_logged(std::vector<std::string> words, const fs::path& log) {
  std::vector<char*> arguments(words.size() + 1);
  std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
  std::string locale = "LC_ALL=C";
  std::vector<char*> variables = {locale.data()};
  for (char** variable = environ; *variable != nullptr; ++variable) {
    if (!std::string_view(*variable).starts_with("LC_ALL=")) variables.push_back(*variable);
  }
  variables.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, log.c_str(), O_WRONLY | O_CREAT | O_TRUNC,
                                   S_IRUSR | S_IWUSR);
  posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
  pid_t child = 0;
  const int error = posix_spawn(&child, arguments[0], &actions, nullptr, arguments.data(), variables.data());
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0)
    fail("{}: cannot start it ({}); name another compiler in CXX or CUDACXX", words[0], std::strerror(error));
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  std::error_code ignored;
  if (status != 0) fs::remove(words.back(), ignored);
}

void compile(const RuleSource& source, const Compilation& how, const std::string& text, const fs::path& library) {
  const ScratchFolder scratch(library.parent_path());
  for (const EmbeddedHeader& header : embedded_headers()) {
    create_directories((scratch.path() / header.path).parent_path());
    write_file(scratch.path() / header.path, header.text);
  }
  const fs::path input = scratch.path() / (how.is_cuda ? "rules.cu" : "rules.cpp");
  const fs::path output = scratch.path() / "rules.so";
  const fs::path log = fs::path(library).replace_extension("log");
  write_file(input, text);
  std::vector<std::string> words = split_at(' ', how.flags);
  words.insert(words.begin(), how.compiler);
  words.insert(words.end(), {"-I" + scratch.path().string(), input, "-o", output});
  run_logged(words, log);
  if (!exists(output)) {
    bad_input("{}\nAll that the compiler said is in {}",
              explain_failure(read_text(log, {SIZE_MAX, SIZE_MAX}).utf8, source.files), log.string());
  }
  rename(output, library);
  remove(log);
}

}  // namespace

fs::path find_cxx() { return first_program(named_in("CXX", {"c++", "g++", "clang++"})); }

fs::path find_nvcc() {
  return first_program(
      named_in("CUDACXX", {"nvcc", from_environment("CUDA_HOME") + "/bin/nvcc", "/usr/local/cuda/bin/nvcc"}));
}

void* load_compiled(const RuleSource& source, const Compilation& how, const char* symbol,
                    const std::function<void()>& before_compiling) {
  if (how.compiler.empty())
    bad_input("{}: a rule needs a C++ compiler; install g++ (apt install g++ libhwy-dev), or name one in CXX",
              source.files[0]);
  static const u64 kRelease = [] {
    utsname system = {};
    uname(&system);
    u64 sum = digest_of(std::string_view(system.machine));
    for (const EmbeddedHeader& header : embedded_headers()) sum = mix(sum + digest_of(header.text));
    return sum;
  }();
  const fs::path library =
      private_cache() / fmt::format("{:016x}-{:016x}.so", source.checksum,
                                    kRelease + digest_of(how.flags) + mix(checksum_of_tools(how.compiler)));
  const auto open_library = [&] { return dlopen(library.c_str(), RTLD_NOW | RTLD_LOCAL); };
  // One that does not load may be from a machine with other libraries, and is replaced.
  void* handle = open_library();
  if (handle == nullptr) {
    const FileLock lock(fs::path(library).replace_extension("lock"));
    if (handle = open_library(); handle == nullptr) {
      before_compiling();
      try {
        compile(
            source, how,
            fmt::format("{}\n#line 1 \"drove\"\n#define DROVE_CANDIDATES {}\n#include \"kernels/custom/loaded.h\"\n",
                        source.text, fmt::join(source.candidates, ", ")),
            library);
      } catch (const fs::filesystem_error& error) {
        fail("cannot keep compiled rules ({}); set DROVE_CACHE to another folder", error.what());
      }
      handle = open_library();
    }
  }
  void* address = handle != nullptr ? dlsym(handle, symbol) : nullptr;
  if (address == nullptr)
    bad_input("{}: it compiles, but cannot be loaded ({}); define every function that it calls", source.files[0],
              dlerror());
  return address;
}

}  // namespace drove

#include "cli/commands.h"
#include "cli/console.h"
#include "cli/files/guard.h"
#include "core/fail.h"
#include "io/builtins.h"
#include "io/output_file.h"

namespace drove::cli {

int examples(const ExamplesArguments& arguments) {
  if (arguments.name.empty()) {
    if (!arguments.out.empty())
      bad_input("name the example to write, as in `drove examples herd --out {}`", arguments.out);
    for (const Builtin& builtin : builtins()) {
      if (!builtin.is_benchmark()) print(fmt::format("{:<12} {}\n", builtin.name, builtin.summary()));
    }
    print(
        "\nRun one with `drove run NAME`, watch it with `drove view NAME`, or start your own with `drove examples NAME "
        "--out my.toml`.\n");
    return 0;
  }
  const std::string text(builtin_named(arguments.name).text);
  if (arguments.out.empty()) {
    print(text);
    return 0;
  }
  std::error_code ignored;
  if (std::filesystem::is_regular_file(arguments.out, ignored) && !is_stream(arguments.out))
    bad_input("{}: it exists, and may hold your changes; remove it, or choose another name", arguments.out);
  FileGuard().writes(arguments.out, "--out", {".toml"});
  write_file(arguments.out, text);
  return 0;
}

}  // namespace drove::cli

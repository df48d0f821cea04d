#include "cli/usage.h"

#include <algorithm>

#include "core/fail.h"
#include "core/scenario/document.h"
#include "io/builtins.h"
#include "io/text.h"

namespace drove::cli {
namespace {

std::string about_command(const CLI::App& app, const std::string& word) {
  if (extension_of(word) == ".toml" || is_builtin(word))
    return fmt::format("put a command before the scenario, as in `drove run {0}` or `drove view {0}`", word);
  std::vector<std::string> names;
  for (const CLI::App* command : app.get_subcommands({})) names.push_back(command->get_name());
  return fmt::format("unknown command '{}'{}", word, suggest(word, names));
}

std::string about_flag(const CLI::App& command, const std::string& word) {
  std::vector<std::string> names;
  for (const CLI::Option* option : command.get_options()) {
    for (const std::string& name : option->get_lnames()) names.push_back("--" + name);
  }
  const std::string flag = word.substr(0, word.find('='));
  return fmt::format("unknown flag {}{}", flag, suggest(flag, names));
}

std::string problem_with(const CLI::App& app, const CLI::App& command, const CLI::ParseError& error) {
  std::string text = error.what();
  if (error.get_name() == "ArgumentMismatch" && text.ends_with(" missing"))
    return text.substr(0, text.find(':')) + " needs a value after it";
  if (dynamic_cast<const CLI::ExtrasError*>(&error) == nullptr) return text;
  const std::vector<std::string> extra = app.remaining(true);
  const auto flag = std::ranges::find_if(extra, [](const std::string& word) { return word.starts_with("--"); });
  if (&command == &app && !extra.empty() && !extra[0].starts_with('-')) return about_command(app, extra[0]);
  return flag != extra.end() ? about_flag(command, *flag) : text;
}

}  // namespace

std::string explain(const CLI::App& app, const CLI::ParseError& error) {
  const CLI::App& command = app.get_subcommands().empty() ? app : *app.get_subcommands()[0];
  return fmt::format("{}\nSee `drove {}--help`.", problem_with(app, command, error),
                     &command == &app ? "" : command.get_name() + " ");
}

}  // namespace drove::cli

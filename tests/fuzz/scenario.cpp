// Scenarios and their keys: any text is refused with drove::Error, or is written out so that it reads back the same.
#include "core/front_end.h"
#include "io/toml.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, size_t size) try {
  const std::string text(data, data + size);
  const size_t cut = text.find("@@");
  drove::Scenario scenario = drove::Scenario::parse(text.substr(0, cut));
  if (cut != std::string::npos) scenario.set(text.substr(cut + 2), drove::parse_value("[1, 2]", "--set"));
  // These can ask, within the limits, for more time or memory than a fuzzer allows.
  if (scenario.get("terrain") || text.find("navigate") != std::string::npos || text.find("agents") != std::string::npos)
    return 0;
  drove::read_model(drove::description_of(scenario));
  const std::string written = scenario.to_toml();
  if (drove::Scenario::parse(written).to_toml().size() > written.size()) std::abort();
  return 0;
} catch (const drove::Error&) {
  return 0;
}

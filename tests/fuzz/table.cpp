// Encodings, records, numbers, times and tables: any bytes give finite agents with one id each, or drove::Error.
#include <cmath>

#include "drove/error.hpp"
#include "io/agent_table.h"
#include "io/delimited.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, size_t size) try {
  const drove::Text text = drove::decode_text({data, data + size}, "t.csv");
  const std::string quoted = drove::csv_text(text.utf8) + ",1\n";
  drove::Records records(quoted, ',');
  if (!records.next() || records.fields().size() != 2 || drove::without_formula_guard(records.fields()[0]) != text.utf8)
    std::abort();

  drove::TableRequest request = {"t.csv", size % 5 == 0 ? 3 : 2, "a", {"a", "b"}};
  if (size % 3 == 0) request.time = "2";
  const drove::AgentTable table = drove::parse_agent_table(text, request, {});
  for (const size_t count : {table.velocities.size(), table.ids.size(), table.labels.size(),
                             table.own_columns[drove::kernels::kEnergy].size()}) {
    if (count != 0 && count != table.positions.size()) std::abort();
  }
  for (const auto& velocity : table.velocities) {
    if (!std::isfinite(velocity[0]) || !std::isfinite(velocity[1])) std::abort();
  }
  return 0;
} catch (const drove::Error&) {
  return 0;
}

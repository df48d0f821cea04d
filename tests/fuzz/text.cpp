// Encodings, quoting, numbers and times: what drove quotes, it reads back.
#include "io/text.h"

#include "drove/error.hpp"
#include "io/delimited.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, size_t size) try {
  const std::string text = drove::decode_text({data, data + size}, "t").utf8;
  for (const char decimal : {'.', ','}) drove::parse_time(text, drove::style_shown_by(text).value_or(drove::NumberStyle{decimal}));
  const std::string row = drove::csv_text(text) + ",1\n";
  drove::Records records(row, ',');
  if (!records.next() || records.fields().size() != 2 || drove::without_formula_guard(records.fields()[0]) != text) std::abort();
  return 0;
} catch (const drove::Error&) {
  return 0;
}

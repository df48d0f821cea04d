// Finds a table's header, its delimiter and the meaning of its columns.
#pragma once

#include "core/scenario/description.h"
#include "io/delimited.h"

namespace drove {

struct Column {
  size_t index = 0;
  std::string header;
  double to_meters = 1;
};

struct TableLayout {
  char delimiter = ',';
  std::vector<std::string> headers;
  std::string_view body;  // What follows the header.
  size_t body_line = 1;
  std::map<std::string, Column> columns;  // Keyed by canonical name: x, longitude, id, time and so on.

  const Column* find(const std::string& name) const {
    const auto found = columns.find(name);
    return found != columns.end() ? &found->second : nullptr;
  }
  bool is_geographic() const { return find("x") == nullptr || find("y") == nullptr; }
  Records records() const { return {body, delimiter, body_line}; }
};

TableLayout find_layout(std::string_view text, const TableRequest& request);

}  // namespace drove

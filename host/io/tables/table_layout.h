// Finds a table's header, its delimiter and the meaning of its columns.
#pragma once

#include "core/scenario/description.h"
#include "io/delimited.h"
#include "io/tables/column_names.h"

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
  std::optional<double> frame_rate;       // From a comment before the header.
  bool has_comments = true;

  const Column* find(const std::string& name) const {
    const auto found = columns.find(name);
    return found != columns.end() ? &found->second : nullptr;
  }
  bool is_geographic() const { return find("x") == nullptr || find("y") == nullptr; }
  // Whether drove wrote it.
  bool is_own() const;
  // The first column with this name, as `letters_of` gives it.
  std::optional<Column> named(const std::string& name) const;
  Records records() const { return {body, delimiter, body_line, has_comments}; }
};

TableLayout find_layout(std::string_view text, const TableRequest& request);

}  // namespace drove

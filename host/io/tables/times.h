// The times of a table's rows: numbers, or dates and clock times in any spelling that the table itself settles.
#pragma once

#include "io/tables/table_layout.h"

namespace drove {

// The cells of each row, as they were written.
struct TimeCells {
  std::vector<std::string> times;
  std::vector<std::string> dates;  // Empty, unless the date has columns of its own.
  NumberStyle style;
  std::string header;  // Of the times.
};

struct Times {
  std::vector<double> values;
  bool are_dates = false;                  // Then the values are seconds since 1970.
  std::optional<double> seconds_per_unit;  // Unknown for frames without a frame rate.
  std::optional<double> chosen;            // TableRequest::time
};

// Throws for a time that is unreadable or ambiguous. `table` gives the file and the lines, and takes the warnings.
Times read_times(TimeCells cells, const TableRequest& request, AgentTable& table);

// A date with the year first, and perhaps a time and a zone, as seconds since 1970.
std::optional<double> parse_iso_time(std::string_view text);
// The reverse, in UTC: 2014-02-11T21:35:42.000Z.
std::string iso_time(double seconds);

}  // namespace drove

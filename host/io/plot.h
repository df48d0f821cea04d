// Line plots as SVG.
#pragma once

#include <string>
#include <vector>

namespace drove {

struct Plot {
  struct Point {
    double x, y, low, high;
  };
  struct Series {
    std::string name;
    std::vector<Point> points;
  };

  std::string title, x_label, y_label;
  bool log_x = false;
  std::vector<std::string> categories;  // If any, x is an index into them.
  std::vector<Series> series;

  std::vector<Point>& points_of(const std::string& name);
  std::string to_svg() const;
};

}  // namespace drove

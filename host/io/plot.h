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
  std::string subtitle;
  // Whether zero means "none", as it does not for a coordinate. If so, and no y is negative, the y axis reaches zero.
  bool has_true_zero = true;

  std::vector<Point>& points_of(const std::string& name);
  // `zoom` enlarges the whole picture.
  std::string to_svg(int zoom = 1) const;
};

}  // namespace drove

#include "io/plot.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "io/text.h"

namespace drove {
namespace {

// The Okabe-Ito palette, whose colors stay distinguishable under color blindness.
constexpr std::array kColors = {"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"};
constexpr double kWidth = 720, kLeft = 84, kRight = 690, kTop = 54, kBottom = 380;

// A few evenly spaced values in the range.
std::vector<double> round_values(double low, double high) {
  const double rough = (high - low) / 6;
  const double power = std::pow(10, std::floor(std::log10(rough)));
  const double step = power * (rough > 5 * power ? 10 : rough > 2 * power ? 5 : 2);
  std::vector<double> values;
  for (auto k = static_cast<long>(std::ceil(low / step)); static_cast<double>(k) * step <= high; ++k)
    values.push_back(static_cast<double>(k) * step);
  return values;
}

struct Scale {
  double from, to;
  bool logarithmic = false;
  double low = INFINITY, high = -INFINITY;

  double along(double value) const { return logarithmic ? std::log10(value) : value; }
  double pixel(double value) const { return from + (along(value) - low) / (high - low) * (to - from); }
  void include(double value) {
    low = std::min(low, along(value));
    high = std::max(high, along(value));
  }
  void pad() {
    if (low > high) low = high = 0;
    const double room = high - low > 1e-9 * std::abs(high) ? (high - low) / 20 : std::max(std::abs(high) / 10, 0.5);
    low -= room;
    high += room;
  }

  std::vector<double> ticks() const {
    if (!logarithmic) return round_values(low, high);
    if (high - low < 1) return round_values(std::pow(10, low), std::pow(10, high));
    // Powers of ten, with their doubles and fivefolds if there is room.
    const auto multiples = high - low < 3 ? std::vector{1.0, 2.0, 5.0} : std::vector{1.0};
    const auto step = static_cast<int>(std::ceil((high - low) / 6));
    std::vector<double> values;
    for (auto exponent = static_cast<int>(std::floor(low)); exponent <= high; exponent += step) {
      for (const double multiple : multiples) values.push_back(multiple * std::pow(10, exponent));
    }
    std::erase_if(values, [&](double value) { return along(value) < low || along(value) > high; });
    return values;
  }
};

std::string label(double x, double y, const char* anchor, const std::string& text, const std::string& more = "") {
  return fmt::format("<text x='{:.1f}' y='{:.1f}' text-anchor='{}'{}>{}</text>\n", x, y, anchor, more, xml_text(text));
}

// The font size for a heading, made smaller if the text would run off the picture.
std::string font_for(const std::string& text, double size) {
  constexpr double kLetterWidth = 0.55;  // In font sizes.
  const double fitting = (kWidth - kLeft) / kLetterWidth / static_cast<double>(text.size() + 1);
  return fmt::format(" font-size='{:.3g}'", std::min(size, fitting));
}

std::string draw(const Plot::Series& series, const char* color, const Scale& x, const Scale& y) {
  std::vector<Plot::Point> points = series.points;
  std::ranges::stable_sort(points, {}, &Plot::Point::x);
  const auto at = [&](double px, double py) { return fmt::format("{:.1f},{:.1f} ", x.pixel(px), y.pixel(py)); };
  std::string line;
  std::string band;
  std::string marks;
  for (const Plot::Point& point : points) {
    line += at(point.x, point.y);
    band.insert(0, at(point.x, point.low)).append(at(point.x, point.high));
    marks +=
        fmt::format("<path d='M{}L{}' stroke='{}'/><circle cx='{:.1f}' cy='{:.1f}' r='3.5' fill='{}'/>\n",
                    at(point.x, point.low), at(point.x, point.high), color, x.pixel(point.x), y.pixel(point.y), color);
  }
  return fmt::format(
      "<polygon points='{}' fill='{}' opacity='0.15'/>\n<polyline points='{}' fill='none' stroke='{}' "
      "stroke-width='2'/>\n{}",
      band, color, line, color, marks);
}

}  // namespace

std::vector<Plot::Point>& Plot::points_of(const std::string& name) {
  const auto found = std::ranges::find(series, name, &Series::name);
  return (found != series.end() ? *found : series.emplace_back(Series{name, {}})).points;
}

std::string Plot::to_svg(int zoom) const {
  Scale x = {kLeft, kRight, log_x};
  Scale y = {kBottom, kTop};
  bool from_zero = has_true_zero;
  for (const Series& one : series) {
    for (const Point& point : one.points) {
      x.include(point.x);
      y.include(point.low);
      y.include(point.high);
      from_zero = from_zero && point.y >= 0;
    }
  }
  if (from_zero) y.include(0);
  const bool rests_on_zero = from_zero && y.low == 0;  // A band may still reach below it.
  x.pad();
  y.pad();
  if (rests_on_zero) y.low = 0;

  const double legend_top = kBottom + 70;
  const double height = legend_top + 18 * static_cast<double>(series.size());
  std::string svg = fmt::format(
      "<svg xmlns='http://www.w3.org/2000/svg' width='{}' height='{}' viewBox='0 0 {} {}' font-family='sans-serif' "
      "font-size='13'>\n<rect width='100%' height='100%' fill='white'/>\n",
      kWidth * zoom, height * zoom, kWidth, height);
  for (const double tick : y.ticks()) {
    svg += fmt::format("<path d='M{},{:.1f}H{}' stroke='#ddd'/>", kLeft, y.pixel(tick), kRight) +
           label(kLeft - 8, y.pixel(tick) + 4, "end", fmt::format("{:.8g}", tick));
  }
  for (size_t k = 0; k < categories.size(); ++k)
    svg += label(x.pixel(static_cast<double>(k)), kBottom + 18, "middle", categories[k]);
  for (const double tick : categories.empty() ? x.ticks() : std::vector<double>()) {
    svg += fmt::format("<path d='M{:.1f},{}v5' stroke='#444'/>", x.pixel(tick), kBottom) +
           label(x.pixel(tick), kBottom + 20, "middle", fmt::format("{:.8g}", tick));
  }
  svg += fmt::format("<path d='M{},{}V{}H{}' fill='none' stroke='#444'/>\n", kLeft, kTop, kBottom, kRight);
  svg += label(kLeft, 24, "start", title, font_for(title, 16)) +
         label((kLeft + kRight) / 2, kBottom + 44, "middle", x_label);
  if (!subtitle.empty()) svg += label(kLeft, 42, "start", subtitle, font_for(subtitle, 12) + " fill='#555'");
  svg += label(-(kTop + kBottom) / 2, 18, "middle", y_label, " transform='rotate(-90)'");
  for (size_t k = 0; k < series.size(); ++k) {
    const char* color = kColors[k % kColors.size()];
    const double row = legend_top + 18 * static_cast<double>(k);
    svg += draw(series[k], color, x, y) +
           fmt::format("<path d='M{},{}h20' stroke='{}' stroke-width='3'/>", kLeft, row - 4, color) +
           label(kLeft + 28, row, "start", series[k].name);
  }
  return svg + "</svg>\n";
}

}  // namespace drove

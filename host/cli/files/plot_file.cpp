#include "cli/files/plot_file.h"

#include "io/ffmpeg.h"

namespace drove::cli {
namespace {

const Endings kPlotEndings = {".svg", ".png"};

void draw_png(const Plot& plot, const std::string& path, OutputFile& file) {
  constexpr int kPixelsPerUnit = 2;
  const std::string svg = plot.to_svg(kPixelsPerUnit);
  // Without the size, ffmpeg would take each block that it reads from the pipe for a picture.
  Ffmpeg ffmpeg({"-f", "svg_pipe", "-frame_size", std::to_string(svg.size()), "-i", "-", "-c:v", "png", "-pix_fmt",
                 "rgb24", "-f", "image2pipe", Ffmpeg::argument_for(file)},
                path, "end --plot in .svg (a PNG needs an ffmpeg that was built with librsvg)");
  ffmpeg.write(svg);
  ffmpeg.finish();
}

}  // namespace

void check_plot(FileGuard& guard, const std::string& path) {
  guard.writes(path, "--plot", kPlotEndings);
  if (format_of(path, kPlotEndings) != ".png") return;
  try {
    OutputFile nowhere("/dev/null");
    draw_png({}, path, nowhere);
  } catch (const Error& error) {
    throw Error(Error::Kind::kInput, error.what());
  }
}

void write_plot(const std::string& path, const Plot& plot) {
  if (format_of(path, kPlotEndings) != ".png") return write_file(path, plot.to_svg());
  OutputFile file(path);
  draw_png(plot, path, file);
  file.commit();
}

}  // namespace drove::cli

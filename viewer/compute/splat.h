// Turns sprites into a picture, for one camera. Far agents add the area that they cover to the pixels, and near ones go
// into a list for OpenGL to draw as shapes. The sums are integers, so a CUDA kernel and the CPU give identical bits.
// After Schuetz, Kerbl and Wimmer (2021).
#pragma once

#include "viewer/compute/sprite.h"

namespace drove::viewer {

// A species' mesh, as it looks from afar. The vectors' axes run along, across and up the body, and the unit is its
// length.
struct Silhouette {
  Vec3 areas;  // What it covers when seen along each axis.
  Vec3 extents;
  float lift;  // Of its middle, over its feet.
  float tone;  // The mean factor on its color.
};

struct Appearance {
  Silhouette silhouette;
  Vec3 color;
  float variety;       // How much paler than `color` an agent may be.
  float length;        // In meters.
  float least_pixels;  // It is drawn at least this long, so that it can be found.
  u32 shape;
};

// A near agent, as OpenGL reads it.
struct Instance {
  float position[3];
  float length;
  u32 pose;
  u32 color;  // Red, green and blue bytes, and then the shape.
  u32 gait;   // The bytes of Sprite::phase and Sprite::swing.
};

struct Lens {
  Vec3 eye, right, up, forward;
  float focal_length;
  int width, height;
  float nearest, farthest;  // OpenGL's clipping planes.
  Vec3 haze;
  float haze_per_meter;
};

// The sums of one pixel, two to a word: area and red; green and blue. The colors are weighted by area.
struct Ink {
  u64 words[2];
};

// Adds to pixels that other threads add to as well.
struct SharedInk {
  Ink* pixels;

  DROVE_FN void add(u32 pixel, const Ink& ink) const {
    kernels::atomic_add(pixels[pixel].words, ink.words[0]);
    kernels::atomic_add(pixels[pixel].words + 1, ink.words[1]);
  }
};

// A far agent, as an evenly filled box on the screen.
struct Dab {
  float left, bottom, width, height;
  float density;
  Vec3 color;
  float rounding;  // Random, from 0 to 1, so that tiny amounts add up.

  // `pen` adds ink to a pixel, as SharedInk does.
  template <class Pen>
  DROVE_FN void spread(const Lens& lens, Pen&& pen) const {
    const auto overlap = [](int pixel, float from, float size) {
      return kernels::min(static_cast<float>(pixel + 1), from + size) - kernels::max(static_cast<float>(pixel), from);
    };
    for (int y = static_cast<int>(kernels::max(bottom, 0.0f));
         y < lens.height && static_cast<float>(y) < bottom + height; ++y) {
      const float in_row = density * overlap(y, bottom, height);
      for (int x = static_cast<int>(kernels::max(left, 0.0f)); x < lens.width && static_cast<float>(x) < left + width;
           ++x) {
        const float amount = in_row * overlap(x, left, width);
        const auto whole = [&](float share) { return u64{kernels::to_word(amount * share + rounding)}; };
        pen.add(y * lens.width + x, {{whole(1) | whole(color[0]) << 32, whole(color[1]) | whole(color[2]) << 32}});
      }
    }
  }
};

// kFlagNear flags the near agents, whose prefix sum must then be in `places`. kSplat draws or lists each agent, and
// kResolve runs for each pixel.
struct SplatJob {
  enum class Pass { kFlagNear, kSplat, kResolve };

  u32 count = 0;
  const Sprite* sprites = nullptr;
  const Appearance* species = nullptr;
  Lens lens = {};
  Coloring coloring = Coloring::kSpecies;
  Vec3 scale_colors[5] = {};
  float scale_top = 1;
  float whole_pixel = 1;  // What a fully covered pixel sums to.
  bool is_flat = true;
  float shape_pixels = 0;            // Agents from about this length on are near. Zero if none is.
  const float* occluders = nullptr;  // OpenGL's depths of the ground and the walls, if they can hide anything.

  u32 *flags = nullptr, *places = nullptr;
  Instance* instances = nullptr;
  Ink* ink = nullptr;    // Zero between pictures.
  u32* image = nullptr;  // RGBA bytes, with the colors multiplied by alpha. The bottom row is first.

  DROVE_FN u32 size(Pass pass) const {
    return pass == Pass::kResolve ? static_cast<u32>(lens.width * lens.height) : count;
  }

  DROVE_FN void run(Pass pass, u32 index) const {
    run(pass, index, [&](const Dab& dab) { dab.spread(lens, SharedInk{ink}); });
  }

  template <class Draw>
  DROVE_FN void run(Pass pass, u32 index, const Draw& draw) const {
    if (pass == Pass::kResolve) return resolve(index);
    const Sprite sprite = sprites[index];
    const Sighting seen = sight(sprite);
    // Each agent has a threshold of its own, so that there is no line where shapes begin.
    const bool is_near = seen.pixels > 0 && shape_pixels > 0 &&
                         seen.pixels >= shape_pixels * (0.75f + static_cast<float>(sprite.dice) / 512);
    if (pass == Pass::kFlagNear) {
      flags[index] = is_near ? 1 : 0;
    } else if (is_near) {
      list(sprite, seen, instances[places[index]]);
    } else if (seen.pixels > 0 && !is_hidden(seen)) {
      draw(dab_of(sprite, seen));
    }
  }

 private:
  struct Sighting {
    float pixels = 0;  // Its length on the screen. Zero if it is out of view.
    float x = 0, y = 0, depth = 0;
    Vec3 offset = {};  // From the eye to its middle.
  };

  DROVE_FN Sighting sight(const Sprite& sprite) const {
    const Appearance& look = species[sprite.species];
    Vec3 offset = Vec3::from(sprite.position) - lens.eye;
    offset[2] += look.silhouette.lift * look.length;
    const float depth = dot(offset, lens.forward);
    if (!(depth > lens.nearest)) return {};
    const float scale = lens.focal_length / depth;
    const float pixels =
        kernels::max(look.length * scale, kernels::max(look.least_pixels, 5.0f * static_cast<float>(sprite.mark)));
    const float x = dot(offset, lens.right) * scale;
    const float y = dot(offset, lens.up) * scale;
    const float half_width = 0.5f * static_cast<float>(lens.width);
    const float half_height = 0.5f * static_cast<float>(lens.height);
    if (!(kernels::abs(x) < half_width + pixels && kernels::abs(y) < half_height + pixels)) return {};
    return {pixels, x + half_width, y + half_height, depth, offset};
  }

  DROVE_FN Vec3 color_of(const Sprite& sprite) const {
    if (sprite.mark != 0)
      return sprite.mark == static_cast<u32>(Mark::kSelected) ? Vec3{{1, 1, 1}} : Vec3{{0, 0.6f, 1}};
    if (coloring == Coloring::kSpecies) {
      const Appearance& look = species[sprite.species];
      const float draw = static_cast<float>(sprite.dice) / 256;
      return mad(Vec3{{1, 0.9f, 0.8f}} - look.color, look.variety * draw * draw * draw, look.color);
    }
    float at = kernels::clamp(4 * sprite.value / scale_top, 0, 4);
    if (coloring == Coloring::kHeading) {
      // Quarter turns from west, through south. The angle is only approximate between them.
      const float east = sprite.pose_part(0);
      const float north = sprite.pose_part(1);
      const float from_east = 1 - east / (kernels::abs(east) + kernels::abs(north) + 1e-6f);
      at = north < 0 ? 2 - from_east : 2 + from_east;
    }
    const int stop = kernels::min(static_cast<int>(at), 3);
    return mad(scale_colors[stop + 1] - scale_colors[stop], at - static_cast<float>(stop), scale_colors[stop]);
  }

  static DROVE_FN u32 byte_of(float x) { return kernels::to_word(kernels::round(255 * kernels::clamp(x, 0, 1))); }
  static DROVE_FN u32 bytes_of(const Vec3& color, u32 last) {
    return byte_of(color[0]) | byte_of(color[1]) << 8 | byte_of(color[2]) << 16 | last << 24;
  }

  DROVE_FN void list(const Sprite& sprite, const Sighting& seen, Instance& instance) const {
    instance = {{sprite.position[0], sprite.position[1], sprite.position[2]},
                seen.pixels * seen.depth / lens.focal_length,
                sprite.pose,
                bytes_of(color_of(sprite), species[sprite.species].shape),
                static_cast<u32>(sprite.phase | sprite.swing << 8)};
  }

  // Ground within a pixel of the agent may be nearer than it without hiding it. So it is tested against the farthest of
  // the pixels around it.
  DROVE_FN bool is_hidden(const Sighting& seen) const {
    if (occluders == nullptr) return false;
    float farthest = 0;
    for (int k = 0; k < 4; ++k) {
      const auto x =
          static_cast<int>(kernels::clamp(seen.x + (k % 2 == 0 ? -0.5f : 0.5f), 0, static_cast<float>(lens.width - 1)));
      const auto y =
          static_cast<int>(kernels::clamp(seen.y + (k < 2 ? -0.5f : 0.5f), 0, static_cast<float>(lens.height - 1)));
      farthest = kernels::max(farthest, occluders[y * lens.width + x]);
    }
    const float depth = lens.nearest * lens.farthest / (lens.farthest - farthest * (lens.farthest - lens.nearest));
    return seen.depth * (1 - (0.5f + 0.5f * seen.pixels) / lens.focal_length) > depth;
  }

  // The agent is taken for an ellipsoid. Its area is spread evenly over a box of at least one pixel, so that a small
  // move shifts a little of it to the next pixel, and nothing sparkles.
  DROVE_FN Dab dab_of(const Sprite& sprite, const Sighting& seen) const {
    const Silhouette& shape = species[sprite.species].silhouette;
    const Vec3 ahead = {{sprite.pose_part(0), sprite.pose_part(1), sprite.pose_part(2)}};
    const Vec3 level = is_flat ? left_of(ahead) : unit(left_of(ahead));
    const Vec3 upright = {{-ahead[2] * level[1], ahead[2] * level[0], ahead[0] * level[1] - ahead[1] * level[0]}};
    const float sine = sprite.pose_part(3);
    const float cosine = kernels::sqrt(kernels::max(1 - sine * sine, 0.0f));
    const auto measure = [&](const Vec3& sizes, const Vec3& along) {
      const float side = dot(level, along);
      const float top = dot(upright, along);
      return length(Vec3{{sizes[0] * dot(ahead, along), sizes[1] * (side * cosine + top * sine),
                          sizes[2] * (top * cosine - side * sine)}});
    };
    const float range = length(seen.offset);
    const float area = measure(shape.areas, seen.offset) / range * seen.pixels * seen.pixels;
    const bool is_small = seen.pixels <= 1;
    const float width = is_small ? 1 : kernels::clamp(measure(shape.extents, lens.right) * seen.pixels, 1, 32);
    const float height = is_small ? 1 : kernels::clamp(measure(shape.extents, lens.up) * seen.pixels, 1, 32);

    const float haze = kernels::min(range * range * lens.haze_per_meter * lens.haze_per_meter, 0.85f);
    const Vec3 color = color_of(sprite) * (shape.tone * (1 - haze)) + lens.haze * haze;
    return {seen.x - width / 2,
            seen.y - height / 2,
            width,
            height,
            whole_pixel * area / (width * height),
            color,
            (static_cast<float>(sprite.dice) + 0.5f) / 256};
  }

  DROVE_FN void resolve(u32 index) const {
    const Ink sums = ink[index];
    image[index] = 0;
    if (sums.words[0] == 0) return;
    ink[index] = {};
    const auto part = [&](int k) { return static_cast<float>(static_cast<u32>(sums.words[k / 2] >> (k % 2 * 32))); };
    const float area = part(0) / whole_pixel;
    // Animals on the ground stand apart, and seldom hide each other until they fill the pixel. Birds overlap at random,
    // which leaves exp(-area) uncovered.
    const float covered = is_flat ? area / kernels::sqrt(kernels::sqrt(1 + area * area * area * area))
                                  : 1 - 1 / (1 + area * (1 + area * (0.5f + area / 5)));
    image[index] =
        bytes_of(Vec3{{part(1), part(2), part(3)}} * (covered / kernels::max(part(0), 1.0f)), byte_of(covered));
  }
};

}  // namespace drove::viewer

// The subset of HDF5 that drove's formats need: attributes, strings, and arrays of rows.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "io/output_file.h"

namespace drove {

// One entry of a recording's index.
struct FrameEntry {
  std::uint64_t step;
  double time;
  std::uint64_t first, count;
};

enum class Element { kByte, kWord, kLong, kFloat, kDouble, kFrame };

template <class T>
constexpr Element element_of() {
  if constexpr (std::is_same_v<T, FrameEntry>) return Element::kFrame;
  if constexpr (std::is_floating_point_v<T>) return sizeof(T) == 4 ? Element::kFloat : Element::kDouble;
  return sizeof(T) == 1 ? Element::kByte : sizeof(T) == 4 ? Element::kWord : Element::kLong;
}

struct Format {
  const char* name;  // The root attribute "format".
  std::uint32_t version;
};

class Hdf5Writer {
 public:
  // With `grows`, uses the oldest HDF5 file format, which has no "open for writing" flag for a crash to leave set.
  Hdf5Writer(const std::filesystem::path& path, Format format, bool grows);
  ~Hdf5Writer();

  void attribute(const std::string& object, const char* name, const std::string& text);
  template <class T>
  void attribute(const std::string& object, const char* name, const std::vector<T>& values) {
    write_attribute(object, name, element_of<T>(), values.data(), values.size());
  }
  void text(const std::string& name, const std::string& text);
  void texts(const std::string& name, const std::vector<std::string>& texts);

  // A width of 0 makes it one-dimensional.
  void create(const std::string& name, Element element, size_t width, size_t chunk_rows, bool deflates = false);
  void append(const std::string& name, const void* values, size_t rows);
  template <class T>
  void array(const std::string& name, const std::vector<T>& values, size_t width = 0, bool deflates = false) {
    const size_t rows = values.size() / std::max<size_t>(width, 1);
    create(name, element_of<T>(), width, std::min(rows, kChunkValues / std::max<size_t>(width, 1)), deflates);
    append(name, values.data(), rows);
  }

  // Flushes everything written so far. The first call also renames the temporary file to its final path.
  void flush();

 private:
  static constexpr size_t kChunkValues = 1 << 18;
  void write_attribute(const std::string& object, const char* name, Element element, const void* values, size_t count);

  struct State;
  std::unique_ptr<State> state_;
};

// Throws an input error for anything that is missing or unreadable.
class Hdf5Reader {
 public:
  explicit Hdf5Reader(const std::filesystem::path& path);
  ~Hdf5Reader();

  static bool is_hdf5(const std::filesystem::path& path);
  void expect(Format format) const;
  [[noreturn]] void refuse_damaged(const std::string& part) const;

  bool has(const std::string& name) const;
  // What a group holds; nothing if there is no such group.
  std::vector<std::string> members(const std::string& group) const;
  size_t rows(const std::string& name) const;
  std::string text_attribute(const std::string& object, const char* name) const;
  std::vector<double> attribute(const std::string& object, const char* name, size_t count) const;
  std::vector<std::string> texts(const std::string& name) const;
  std::string text(const std::string& name) const;

  template <class T>
  std::vector<T> read(const std::string& name, size_t first, size_t count, size_t width = 1) const {
    check_range(name, first, count, width * sizeof(T));
    std::vector<T> values(count * width);
    read_into(name, element_of<T>(), first, count, width, values.data());
    return values;
  }
  template <class T>
  std::vector<T> read_all(const std::string& name, size_t width = 1) const {
    return read<T>(name, 0, rows(name), width);
  }

 private:
  void check_range(const std::string& name, size_t first, size_t count, size_t row_bytes) const;
  void read_into(const std::string& name, Element element, size_t first, size_t count, size_t width,
                 void* values) const;

  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace drove

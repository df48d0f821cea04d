// The subset of HDF5 that drove's formats need: attributes, strings, and arrays of rows. The module in
// io/hdf5/module/ implements it.
#pragma once

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/fail.h"
#include "io/modules.h"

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
  virtual ~Hdf5Writer() = default;

  virtual void attribute(const std::string& object, const char* name, const std::string& text) = 0;
  template <class T>
  void attribute(const std::string& object, const char* name, const std::vector<T>& values) {
    write_attribute(object, name, element_of<T>(), values.data(), values.size());
  }
  virtual void text(const std::string& name, const std::string& text) = 0;
  virtual void texts(const std::string& name, const std::vector<std::string>& texts) = 0;

  // A width of 0 makes it one-dimensional.
  void create(const std::string& name, Element element, size_t width, size_t chunk_rows, bool deflates = false) {
    create_array(name, element, width, chunk_rows, deflates);
  }
  virtual void append(const std::string& name, const void* values, size_t rows) = 0;
  template <class T>
  void array(const std::string& name, const std::vector<T>& values, size_t width = 0, bool deflates = false) {
    const size_t rows = values.size() / std::max<size_t>(width, 1);
    create(name, element_of<T>(), width, std::min(rows, kChunkValues / std::max<size_t>(width, 1)), deflates);
    append(name, values.data(), rows);
  }

  // Flushes everything written so far. The first call also renames the temporary file to its final path.
  virtual void flush() = 0;

 private:
  static constexpr size_t kChunkValues = 1 << 18;
  virtual void create_array(const std::string& name, Element element, size_t width, size_t chunk_rows,
                            bool deflates) = 0;
  virtual void write_attribute(const std::string& object, const char* name, Element element, const void* values,
                               size_t count) = 0;
};

// Throws an input error for anything that is missing or unreadable.
class Hdf5Reader {
 public:
  virtual ~Hdf5Reader() = default;

  virtual void expect(Format format) const = 0;
  [[noreturn]] void refuse_damaged(const std::string& part) const {
    bad_input("{}: {} is unreadable, so the file is cut short, corrupted or not from drove; use another copy",
              file_name(), part);
  }

  virtual bool has(const std::string& name) const = 0;
  // What a group holds; nothing if there is no such group.
  virtual std::vector<std::string> members(const std::string& group) const = 0;
  virtual bool holds_floats(const std::string& name) const = 0;
  virtual size_t rows(const std::string& name) const = 0;
  virtual std::string text_attribute(const std::string& object, const char* name) const = 0;
  virtual std::vector<double> attribute(const std::string& object, const char* name, size_t count) const = 0;
  virtual std::vector<std::string> texts(const std::string& name) const = 0;
  std::string text(const std::string& name) const { return texts(name).front(); }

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
  virtual const std::string& file_name() const = 0;
  virtual void check_range(const std::string& name, size_t first, size_t count, size_t row_bytes) const = 0;
  virtual void read_into(const std::string& name, Element element, size_t first, size_t count, size_t width,
                         void* values) const = 0;
};

struct Hdf5 {
  // With `grows`, uses the oldest HDF5 file format, which has no "open for writing" flag for a crash to leave set.
  std::unique_ptr<Hdf5Writer> (*create)(const std::filesystem::path& path, Format format, bool grows);
  std::unique_ptr<Hdf5Reader> (*open)(const std::filesystem::path& path);
};

// `needed_by` is the file or flag that an error names.
inline const Hdf5& hdf5(const std::filesystem::path& needed_by) {
  return *static_cast<const Hdf5*>(load_module({"hdf5", "HDF5", "hdf5-tools", "libhdf5-dev"}, needed_by.string()));
}

inline bool is_hdf5(const std::filesystem::path& path) {
  std::error_code ignored;
  std::string start(4, '\0');
  return is_regular_file(path, ignored) && std::ifstream(path, std::ios::binary).read(start.data(), 4) &&
         start == "\x89HDF";
}

}  // namespace drove

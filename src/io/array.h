#pragma once

#include <spdnn/data/trials.h>
#include <spdnn/io/files.h>

namespace spdnn {

/// An array from a file, in row-major order whatever the file's.
struct Array {
  Indices shape;
  Tensor numbers;  ///< float64 or int64, of `shape`. Undefined for text.
  Names strings;   ///< UTF-8.

  bool is_text() const { return !numbers.defined(); }
};

/// A file or folder of named arrays. Errors leave out the path; the caller adds it.
class ArraySource {
 public:
  virtual ~ArraySource() = default;
  virtual Names names() const = 0;
  virtual Array read(const std::string& name) const = 0;
  /// An array's shape. A format that can tell it without reading the values overrides this.
  virtual Indices dimensions(const std::string& name) const { return read(name).shape; }

  bool contains(const std::string& name) const { return std::ranges::count(names(), name) > 0; }
};

/// The array of `shape` whose values, numbers in one dimension or strings, are in the given order.
Array shaped_array(Array flat, const Indices& shape, bool column_major);

}  // namespace spdnn

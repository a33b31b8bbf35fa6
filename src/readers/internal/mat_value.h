#pragma once

#include <spdnn/common/indices.h>
#include <spdnn/io/files.h>

#include <optional>

struct matvar_t;  // NOLINT(readability-identifier-naming): the name is matio's.

namespace spdnn::internal {

/// A MATLAB value with all that is nested in it. What is of any other class is empty.
struct MatValue {
  Indices shape;
  std::vector<double> numbers;  ///< By columns.
  std::string text;
  std::vector<MatValue> items;  ///< The cells of a cell array, or the structs of a struct array.
  std::vector<std::string> field_names;  ///< Of one struct, whose `items` are then its fields.

  /// The field of a struct, or of the first of an array of them; empty if there is none.
  const MatValue& operator[](const std::string& name) const;
  /// Its first number, also from within a cell.
  std::optional<double> number() const;
  /// Its text, or else its number as text.
  std::string word() const;
};

/// The rows of a char matrix.
std::vector<std::string> mat_strings(const matvar_t& variable);

/// Throws `InputError` if a value claims more than a file of `file_bytes` or the memory could hold.
void check_mat_sizes(matvar_t& variable, double file_bytes);

/// matio reports faults through a callback and carries on. This says whether there was one since
/// the last call. Like all of matio it needs the HDF5 lock.
bool take_mat_fault();

/// The file as one struct with the variables `names`. Structs keep only fields with those names.
/// The caller checks the file and holds the lock.
MatValue read_mat_values(const Path& path, const std::vector<std::string>& names);

}  // namespace spdnn::internal

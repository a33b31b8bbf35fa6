// In version 7.3 a struct is an HDF5 group, and a cell array a dataset of references. In an array
// of structs each field is such a dataset, but has no class. Axes are stored in reverse.
#include <spdnn/common/limits.h>
#include <spdnn/io/internal/encoding.h>
#include <spdnn/io/internal/hdf5_handle.h>
#include <spdnn/readers/internal/mat_hdf5.h>

#include <algorithm>

namespace spdnn::internal {
namespace {

std::string matlab_class(hid_t object) {
  if (H5Aexists(object, "MATLAB_class") <= 0) return "";
  const Handle attribute(H5Aopen(object, "MATLAB_class", H5P_DEFAULT));
  const Handle type(H5Aget_type(attribute));
  std::string name(64, '\0');
  if (H5Tget_class(type) != H5T_STRING || H5Tis_variable_str(type) != 0 ||
      H5Tget_size(type) >= name.size() ||
      H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))) != 1)
    return "unknown";
  checked(H5Aread(attribute, type, name.data()));
  return name.substr(0, name.find('\0'));
}

class Hdf5MatReader {
 public:
  Hdf5MatReader(const std::vector<std::string>& wanted, double file_bytes)
      : wanted_(wanted),
        budget_(
            std::min(file_bytes * kMaxCompressionRatio, static_cast<double>(memory_limit()) / 8)) {}

  MatValue value_of(hid_t object, int depth) {
    require(depth <= kMaxConfigDepth, "its values are nested more than ", kMaxConfigDepth, " deep");
    spend(1000);  // References may lead to one value many times.
    if (H5Aexists(object, "MATLAB_empty") > 0) return {};
    if (H5Iget_type(object) == H5I_GROUP) return structs_of(object, depth);
    return H5Iget_type(object) == H5I_DATASET ? array_of(object, depth) : MatValue();
  }

 private:
  void spend(double values) {
    budget_ -= values;
    require(budget_ >= 0, "it claims more values than the file holds");
  }

  MatValue structs_of(hid_t group, int depth) {
    MatValue array;
    for (const std::string& name : wanted_) {
      if (H5Lexists(group, name.c_str(), H5P_DEFAULT) <= 0) continue;
      const Handle field(H5Oopen(group, name.c_str(), H5P_DEFAULT));
      MatValue value = value_of(field, depth + 1);
      const bool is_spread =
          H5Iget_type(field) == H5I_DATASET && !value.items.empty() && matlab_class(field).empty();
      std::vector<MatValue> each;
      if (is_spread) {
        each = std::move(value.items);
      } else {
        each.push_back(std::move(value));
      }
      array.items.resize(std::max(array.items.size(), each.size()));
      for (size_t i = 0; i < each.size(); ++i) {
        array.items[i].field_names.push_back(name);
        array.items[i].items.push_back(std::move(each[i]));
      }
    }
    return array;
  }

  MatValue array_of(hid_t dataset, int depth) {
    const Handle creation(H5Dget_create_plist(dataset));
    require(H5Pget_layout(creation) != H5D_VIRTUAL && H5Pget_external_count(creation) == 0,
            "it has an external link to another file, which is not followed");
    const Handle space(H5Dget_space(dataset));
    std::vector<hsize_t> sizes(checked(H5Sget_simple_extent_ndims(space)));
    checked(H5Sget_simple_extent_dims(space, sizes.data(), nullptr));
    MatValue value{{sizes.rbegin(), sizes.rend()}};
    if (sizes.empty()) value.shape = {1, 1};
    const int64_t count = checked_bytes(value.shape, 8, "a value") / 8;
    spend(static_cast<double>(count));
    if (count == 0 || H5Sget_simple_extent_type(space) == H5S_NULL) return {};
    const auto read = [&](hid_t type, void* buffer) {
      checked(H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer));
    };

    const H5T_class_t kind = H5Tget_class(Handle(H5Dget_type(dataset)));
    if (kind == H5T_REFERENCE) {
      std::vector<hobj_ref_t> references(count);
      read(H5T_STD_REF_OBJ, references.data());
      for (const hobj_ref_t& reference : references)
        value.items.push_back(value_of(
            Handle(H5Rdereference2(dataset, H5P_DEFAULT, H5R_OBJECT, &reference)), depth + 1));
    } else if (kind == H5T_INTEGER && matlab_class(dataset) == "char") {
      std::string letters(2 * count, '\0');
      read(H5T_STD_U16LE, letters.data());
      value.text = to_utf8(letters, "UTF-16LE");
    } else if (kind == H5T_INTEGER || kind == H5T_FLOAT) {
      value.numbers.resize(count);
      read(H5T_NATIVE_DOUBLE, value.numbers.data());
    }
    return value;
  }

  const std::vector<std::string>& wanted_;
  double budget_;
};

}  // namespace

MatValue read_hdf5_mat_values(const Path& path, const std::vector<std::string>& names) {
  const Handle file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
  Hdf5MatReader reader(names, static_cast<double>(std::filesystem::file_size(path)));
  return reader.value_of(Handle(H5Oopen(file, "/", H5P_DEFAULT)), 0);
}

}  // namespace spdnn::internal

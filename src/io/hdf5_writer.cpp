#include <spdnn/io/hdf5_writer.h>
#include <spdnn/io/internal/hdf5_handle.h>
#include <spdnn/io/internal/seal.h>

namespace spdnn {
namespace {

using internal::checked;
using internal::Handle;

Handle timeless(hid_t property_class) {
  Handle properties(H5Pcreate(property_class));
  checked(H5Pset_obj_track_times(properties, false));
  return properties;
}

void write_dataset(hid_t file, const std::string& name, hid_t type, at::IntArrayRef shape,
                   const void* values) {
  for (size_t slash = name.find('/'); slash != std::string::npos;
       slash = name.find('/', slash + 1)) {
    const std::string group = name.substr(0, slash);
    if (H5Lexists(file, group.c_str(), H5P_DEFAULT) > 0) continue;
    const Handle created(
        H5Gcreate2(file, group.c_str(), H5P_DEFAULT, timeless(H5P_GROUP_CREATE), H5P_DEFAULT));
  }
  const std::vector<hsize_t> sizes(shape.begin(), shape.end());
  const Handle space(H5Screate_simple(static_cast<int>(sizes.size()), sizes.data(), nullptr));
  const Handle dataset(H5Dcreate2(file, name.c_str(), type, space, H5P_DEFAULT,
                                  timeless(H5P_DATASET_CREATE), H5P_DEFAULT));
  if (c10::multiply_integers(shape) == 0) return;
  checked(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
}

void write_attribute(hid_t file, const std::string& name, hid_t type, const void* value) {
  const Handle attribute(H5Acreate2(file, name.c_str(), type, Handle(H5Screate(H5S_SCALAR)),
                                    H5P_DEFAULT, H5P_DEFAULT));
  checked(H5Awrite(attribute, type, value));
}

}  // namespace

struct Hdf5Writer::File {
  Handle handle;
};

Hdf5Writer::Hdf5Writer() {
  const auto lock = internal::lock_hdf5();
  static int64_t files = 0;  // Files that are open at once need different names.
  const Handle access(H5Pcreate(H5P_FILE_ACCESS));
  checked(H5Pset_fapl_core(access, size_t{1} << 20U, /*backing_store=*/false));
  file_ = std::make_unique<File>(File{Handle(H5Fcreate(
      text("/dev/null/", files++).c_str(), H5F_ACC_TRUNC, timeless(H5P_FILE_CREATE), access))});
}

Hdf5Writer::~Hdf5Writer() = default;

void Hdf5Writer::write(const std::string& name, const Tensor& values) {
  const at::ScalarType dtype = values.is_floating_point() ? values.scalar_type() : at::kLong;
  const Tensor dense = values.detach().to(at::kCPU, dtype).contiguous();
  const auto lock = internal::lock_hdf5();
  hid_t type = H5T_NATIVE_INT64;
  if (dtype != at::kLong) type = dtype == at::kFloat ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE;
  write_dataset(file_->handle, name, type, dense.sizes(), dense.const_data_ptr());
}

void Hdf5Writer::write(const std::string& name, const Names& strings) {
  std::vector<const char*> pointers;
  for (const std::string& string : strings) pointers.push_back(string.c_str());
  const auto lock = internal::lock_hdf5();
  write_dataset(file_->handle, name, internal::string_type(), {std::ssize(strings)},
                static_cast<const void*>(pointers.data()));
}

void Hdf5Writer::write(const std::string& name, const std::vector<Event>& events, double sfreq) {
  std::vector<internal::StoredEvent> stored;
  stored.reserve(events.size());
  for (const Event& event : events)
    stored.push_back(
        {event.onset, event.duration, std::llrint(event.onset * sfreq), event.name.c_str()});
  const auto lock = internal::lock_hdf5();
  write_dataset(file_->handle, name, internal::event_type(), {std::ssize(stored)}, stored.data());
}

void Hdf5Writer::set_attribute(const std::string& name, const std::string& value) {
  const auto lock = internal::lock_hdf5();
  const char* pointer = value.c_str();
  write_attribute(file_->handle, name, internal::string_type(), static_cast<const void*>(&pointer));
}

void Hdf5Writer::set_attribute(const std::string& name, int64_t value) {
  const auto lock = internal::lock_hdf5();
  write_attribute(file_->handle, name, H5T_NATIVE_INT64, &value);
}

void Hdf5Writer::save(const Path& path) const {
  std::string image;
  {
    const auto lock = internal::lock_hdf5();
    checked(H5Fflush(file_->handle, H5F_SCOPE_LOCAL));
    image.resize(checked(H5Fget_file_image(file_->handle, nullptr, 0)));
    checked(H5Fget_file_image(file_->handle, image.data(), image.size()));
  }
  write_file(path, internal::sealed(std::move(image)));
}

}  // namespace spdnn

#include <spdnn/common/limits.h>
#include <spdnn/io/hdf5_reader.h>
#include <spdnn/io/internal/encoding.h>
#include <spdnn/io/internal/hdf5_handle.h>
#include <spdnn/io/internal/seal.h>

namespace spdnn {
namespace {

using internal::checked;
using internal::Handle;

/// Reads all values of a dataset or an attribute, converted to the given memory type.
using ReadValues = std::function<void(hid_t memory_type, void* buffer)>;

Indices extent(hid_t space) {
  if (H5Sget_simple_extent_type(space) == H5S_NULL) return {0};
  std::vector<hsize_t> sizes(checked(H5Sget_simple_extent_ndims(space)));
  checked(H5Sget_simple_extent_dims(space, sizes.data(), nullptr));
  return {sizes.begin(), sizes.end()};
}

Names read_strings(hid_t type, int64_t count, const ReadValues& read) {
  Names strings;
  if (H5Tis_variable_str(type) > 0) {
    std::vector<char*> pointers(count);
    read(type, static_cast<void*>(pointers.data()));
    for (char* pointer : pointers) {
      strings.push_back(to_utf8(pointer != nullptr ? pointer : ""));
      H5free_memory(pointer);
    }
    return strings;
  }
  const auto width = static_cast<int64_t>(H5Tget_size(type));
  std::string bytes(checked_bytes(std::array{count}, width, "it"), '\0');
  read(type, bytes.data());
  for (int64_t i = 0; i < count; ++i) {
    const std::string_view item = std::string_view(bytes).substr(i * width, width);
    strings.push_back(to_utf8(item.substr(0, item.find('\0'))));
  }
  return strings;
}

Array read_array(hid_t type, const Indices& shape, const ReadValues& read) {
  const H5T_class_t kind = H5Tget_class(type);
  checked_bytes(shape, kind == H5T_STRING ? 32 : 8, "it");
  Array array{shape};
  if (kind == H5T_STRING) {
    array.strings = read_strings(type, c10::multiply_integers(shape), read);
    return array;
  }
  require(kind == H5T_FLOAT || kind == H5T_INTEGER || kind == H5T_ENUM,
          "it holds neither real numbers nor strings");
  array.numbers = at::empty(shape, kind == H5T_FLOAT ? at::kDouble : at::kLong);
  if (array.numbers.numel() == 0) return array;
  read(kind == H5T_FLOAT ? H5T_NATIVE_DOUBLE : H5T_NATIVE_INT64, array.numbers.data_ptr());
  return array;
}

/// Opens a group or a dataset that lies wholly in this file.
Handle open_local(hid_t file, const std::string& name) {
  bool external = false;
  const Handle access(H5Pcreate(H5P_LINK_ACCESS));
  const auto refuse = [](const char*, const char*, const char*, const char*, unsigned*, hid_t,
                         void* flag) -> herr_t {
    *static_cast<bool*>(flag) = true;
    return -1;
  };
  checked(H5Pset_elink_cb(access, refuse, &external));
  const hid_t id = H5Oopen(file, name.c_str(), access);
  if (!external) {
    Handle object(id);
    if (H5Iget_type(object) != H5I_DATASET) return object;
    const Handle creation(H5Dget_create_plist(object));
    if (H5Pget_layout(creation) != H5D_VIRTUAL && H5Pget_external_count(creation) == 0)
      return object;
  }
  throw InputError(
      "it is an external link to another file, which is not followed; copy the data in");
}

Handle open_dataset(hid_t file, const std::string& name) {
  Handle object = open_local(file, name);
  require(H5Iget_type(object) == H5I_DATASET, "it is a group, not an array");
  return object;
}

/// A header can claim any size, and HDF5 would invent the values that were never written.
void require_stored(hid_t dataset, hid_t type, const Indices& shape, uintmax_t file_bytes) {
  const Handle creation(H5Dget_create_plist(dataset));
  const int filters = checked(H5Pget_nfilters(creation));
  for (int i = 0; i < filters; ++i) {
    std::array<char, 64> name{};
    const H5Z_filter_t filter = H5Pget_filter2(creation, i, nullptr, nullptr, nullptr,
                                               name.size() - 1, name.data(), nullptr);
    require(H5Zfilter_avail(filter) > 0, "it is compressed with ", quote(name.data()),
            ", which this HDF5 library lacks; save it with gzip");
  }
  auto claimed = static_cast<double>(H5Tget_size(type));
  for (const int64_t size : shape) claimed *= static_cast<double>(size);
  const auto stored =
      static_cast<double>(std::min<uintmax_t>(H5Dget_storage_size(dataset), file_bytes));
  require(claimed <= stored * (filters > 0 ? kMaxCompressionRatio : 1), "it claims ",
          shape_text(shape), " values, more than the file holds");
}

}  // namespace

struct Hdf5Reader::File {
  Handle handle;
  uintmax_t bytes;
  Names links;
};

Hdf5Reader::Hdf5Reader(const Path& path) {
  internal::require_undamaged(path);
  const auto lock = internal::lock_hdf5();
  file_ = std::make_unique<File>(File{Handle(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT)),
                                      std::filesystem::file_size(path)});
  const auto collect = [](hid_t, const char* name, const auto*, void* names) -> herr_t {
    static_cast<Names*>(names)->emplace_back(name);
    return 0;
  };
  checked(H5Lvisit(file_->handle, H5_INDEX_NAME, H5_ITER_INC, collect, &file_->links));
  // A group is listed just before its members.
  const Names& links = file_->links;
  for (size_t i = 0; i < links.size(); ++i) {
    if (i + 1 == links.size() || !links[i + 1].starts_with(links[i] + "/"))
      names_.push_back(links[i]);
  }
  checked(H5Aiterate2(file_->handle, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect, &names_));
}

Hdf5Reader::~Hdf5Reader() = default;

Array Hdf5Reader::read(const std::string& name) const {
  const auto lock = internal::lock_hdf5();
  if (std::ranges::count(file_->links, name) == 0) {
    const Handle attribute(H5Aopen(file_->handle, name.c_str(), H5P_DEFAULT));
    return read_array(Handle(H5Aget_type(attribute)), extent(Handle(H5Aget_space(attribute))),
                      [&](hid_t type, void* buffer) { checked(H5Aread(attribute, type, buffer)); });
  }
  const Handle dataset = open_dataset(file_->handle, name);
  const Handle type(H5Dget_type(dataset));
  const Indices shape = extent(Handle(H5Dget_space(dataset)));
  require_stored(dataset, type, shape, file_->bytes);
  return read_array(type, shape, [&](hid_t memory_type, void* buffer) {
    checked(H5Dread(dataset, memory_type, H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer));
  });
}

Indices Hdf5Reader::dimensions(const std::string& name) const {
  return std::ranges::count(file_->links, name) > 0 ? shape(name) : read(name).shape;
}

Indices Hdf5Reader::shape(const std::string& name) const {
  const auto lock = internal::lock_hdf5();
  const Handle dataset = open_dataset(file_->handle, name);
  Indices sizes = extent(Handle(H5Dget_space(dataset)));
  require_stored(dataset, Handle(H5Dget_type(dataset)), sizes, file_->bytes);
  return sizes;
}

Array Hdf5Reader::read_rows(const std::string& name, const Indices& rows) const {
  const auto lock = internal::lock_hdf5();
  const Handle dataset = open_dataset(file_->handle, name);
  const Handle chosen(H5Dget_space(dataset));
  Indices sizes = extent(chosen);
  require(!sizes.empty(), "it is a scalar");
  std::vector<hsize_t> start(sizes.size());
  std::vector<hsize_t> count(sizes.begin(), sizes.end());
  checked(H5Sselect_none(chosen));
  for (size_t first = 0, last = 1; first < rows.size(); first = last++) {
    while (last < rows.size() && rows[last] == rows[last - 1] + 1) ++last;
    start[0] = rows[first];
    count[0] = last - first;
    checked(
        H5Sselect_hyperslab(chosen, H5S_SELECT_OR, start.data(), nullptr, count.data(), nullptr));
  }
  count[0] = sizes[0] = std::ssize(rows);
  const Handle memory(H5Screate_simple(static_cast<int>(count.size()), count.data(), nullptr));
  return read_array(Handle(H5Dget_type(dataset)), sizes, [&](hid_t type, void* buffer) {
    checked(H5Dread(dataset, type, memory, chosen, H5P_DEFAULT, buffer));
  });
}

std::string Hdf5Reader::read_text(const std::string& name) const {
  if (!contains(name)) return "";
  const Array array = read(name);
  if (c10::multiply_integers(array.shape) != 1) return "";
  return array.is_text() ? array.strings.front() : number_text(array.numbers.item<double>());
}

std::vector<Event> Hdf5Reader::read_events(const std::string& name) const {
  const auto lock = internal::lock_hdf5();
  const Handle dataset = open_dataset(file_->handle, name);
  const Indices shape = extent(Handle(H5Dget_space(dataset)));
  require_stored(dataset, Handle(H5Dget_type(dataset)), shape, file_->bytes);
  std::vector<internal::StoredEvent> stored(checked_bytes(shape, 64, name) / 64);
  std::vector<Event> events;
  if (stored.empty()) return events;
  checked(H5Dread(dataset, internal::event_type(), H5S_ALL, H5S_ALL, H5P_DEFAULT, stored.data()));
  for (const internal::StoredEvent& event : stored) {
    events.push_back(
        {event.onset, event.duration, to_utf8(event.name != nullptr ? event.name : "")});
    H5free_memory(const_cast<char*>(event.name));
  }
  return events;
}

void Hdf5Reader::require_self_contained() const {
  const auto lock = internal::lock_hdf5();
  for (const std::string& name : file_->links)
    at_place(name, [&] { open_local(file_->handle, name); });
}

}  // namespace spdnn

#pragma once

#include <spdnn/common/error.h>

#include <hdf5.h>

#include <mutex>
#include <utility>

namespace spdnn::internal {

/// HDF5 is not thread-safe in every build, so all calls hold this lock. It also stops HDF5 from
/// printing its error stack on this thread.
inline std::unique_lock<std::recursive_mutex> lock_hdf5() {
  static std::recursive_mutex mutex;
  std::unique_lock lock(mutex);
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  return lock;
}

template <class Status>
Status checked(Status status) {
  require(status >= 0, "the HDF5 data is truncated or damaged; copy or save the file again");
  return status;
}

/// Owns an HDF5 identifier of any kind.
class Handle {
 public:
  explicit Handle(hid_t id) : id_(checked(id)) {}
  Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() {
    const auto lock = lock_hdf5();
    if (id_ >= 0) H5Idec_ref(id_);
  }

  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

/// Variable-length UTF-8 strings, which h5py reads as text.
inline Handle string_type() {
  Handle type(H5Tcopy(H5T_C_S1));
  checked(H5Tset_size(type, H5T_VARIABLE));
  checked(H5Tset_cset(type, H5T_CSET_UTF8));
  return type;
}

struct StoredEvent {
  double onset;
  double duration;
  int64_t sample;
  const char* name;
};

inline Handle event_type() {
  Handle type(H5Tcreate(H5T_COMPOUND, sizeof(StoredEvent)));
  checked(H5Tinsert(type, "onset", offsetof(StoredEvent, onset), H5T_NATIVE_DOUBLE));
  checked(H5Tinsert(type, "duration", offsetof(StoredEvent, duration), H5T_NATIVE_DOUBLE));
  checked(H5Tinsert(type, "sample", offsetof(StoredEvent, sample), H5T_NATIVE_INT64));
  checked(H5Tinsert(type, "name", offsetof(StoredEvent, name), string_type()));
  return type;
}

}  // namespace spdnn::internal

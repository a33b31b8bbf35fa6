// EEGLAB's data sets, continuous or epoched. They are MATLAB files, so `data.variables` can also
// take arrays from them.
#include <spdnn/readers/internal/mat_file.h>
#include <spdnn/readers/internal/mat_recordings.h>

namespace spdnn {

FileFormat eeglab_format() {
  return {.name = "EEGLAB",
          .extensions = {".set"},
          .parse =
              [](const RecordingFile& file) {
                return eeglab_recording(
                    internal::load_mat_values(file.name, internal::eeglab_fields()), file);
              },
          .open = internal::open_mat,
          .companions = {".fdt"},
          .states_units = true,
          .first_index = 1,
          .kind = FileKind::kMat,
          .holds_epochs =
              [](const Path& path) {
                return holds_eeglab_epochs(
                    internal::load_mat_values(path, {"EEG", "ALLEEG", "trials"}));
              }};
}

}  // namespace spdnn

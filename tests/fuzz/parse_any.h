#pragma once

#include <spdnn/common/error.h>
#include <spdnn/readers/format.h>
#include <spdnn/readers/internal/event_sources.h>
#include <spdnn/readers/internal/mat_recordings.h>
#include <spdnn/readers/internal/mat_structure.h>
#include <spdnn/readers/internal/npy_header.h>
#include <spdnn/readers/internal/text_tables.h>

#include <sys/mman.h>
#include <unistd.h>

#include <map>

namespace spdnn {

// The fuzzer links these without the registry, which needs LibTorch.
FileFormat edf_format();
FileFormat gdf_format();
FileFormat csv_format();
FileFormat brainvision_format();
FileFormat fif_format();
FileFormat xdf_format();
FileFormat bci2000_format();

}  // namespace spdnn

namespace spdnn::test {

/// matio reads only files.
inline internal::MatValue mat_values_of(std::string_view bytes,
                                        const std::vector<std::string>& names) {
  struct MemoryFile {
    int descriptor = memfd_create("input", 0);
    ~MemoryFile() { ::close(descriptor); }
  } const file;
  require(::write(file.descriptor, bytes.data(), bytes.size()) == std::ssize(bytes), "not written");
  const Path path = text("/proc/self/fd/", file.descriptor);
  require(!bytes.starts_with("MATLAB 7.3"), "HDF5 has checks of its own");
  internal::require_whole_mat(path);
  return internal::read_mat_values(path, names);
}

/// A file's companions follow it, each after a form feed and a "~".
inline RawRecording parse_recording(char kind, std::string_view bytes) {
  std::vector<std::string> files;
  for (size_t end = 0; (end = bytes.find("\f~")) != std::string_view::npos;
       bytes.remove_prefix(end + 2))
    files.emplace_back(bytes.substr(0, end));
  files.emplace_back(bytes);
  files.resize(3);
  RecordingFile file{files[0], "a_raw.fif"};
  file.has_companion = [&](const std::string&) { return !files[1].empty(); };
  file.companion = [&](const std::string& name, std::string_view extension) {
    return files[extension == ".vmrk" || name.find("eve") != std::string::npos ? 1 : 2];
  };
  if (kind == 'L')
    return eeglab_recording(mat_values_of(files[0], internal::eeglab_fields()), file);
  if (kind == 'R') return bnci_recording(mat_values_of(files[0], internal::bnci_fields()), file);
  static const std::map<char, FileFormat> kFormats{
      {'E', edf_format()}, {'G', gdf_format()}, {'C', csv_format()},    {'B', brainvision_format()},
      {'F', fif_format()}, {'X', xdf_format()}, {'D', bci2000_format()}};
  return kFormats.contains(kind) ? kFormats.at(kind).parse(file) : RawRecording();
}

/// The first byte chooses the parser. Returns whether the input was accepted; only `InputError`
/// counts as a refusal.
inline bool parse_any(std::string_view input) {
  if (input.empty()) return false;
  const std::string_view bytes = input.substr(1);
  try {
    if (input[0] == 'T') parse_event_table(bytes);
    if (input[0] == 'T')
      internal::parse_bids_events(bytes, {}, {}, {std::string(bytes.substr(0, bytes.size() / 2))});
    if (input[0] == 'H') internal::parse_bids_channels(bytes, {});
    if (input[0] == 'Y') internal::parse_label_table(bytes, "y", 3, {});
    if (input[0] == 'N') parse_npy_header(bytes);
    RawRecording recording = parse_recording(input[0], bytes);
    if (recording.channels.empty() || !(recording.sfreq > 1e-6 && recording.sfreq < 1e9))
      return true;
    recording.channels.back().type = "stim";
    recording.channels.front().type = "stim";
    internal::add_trigger_events(recording, {});
    internal::add_marked_gaps(recording);
    return true;
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace spdnn::test

// Writing a dataset; dataset.h declares it.
#include <spdnn/data/internal/file_channels.h>
#include <spdnn/data/internal/sources.h>
#include <spdnn/datasets/dataset.h>
#include <spdnn/io/archive.h>

namespace spdnn {
namespace {

/// Whole numbers are stored as numbers, so that `session == 0` works in NumPy.
void write_names(Hdf5Writer& file, const std::string& name, const Names& values) {
  Indices numbers;
  for (const std::string& value : values) {
    const int64_t number = parse_integer(value).value_or(0);
    if (text(number) != value) {
      file.write(name, values);
      return;
    }
    numbers.push_back(number);
  }
  file.write(name, index_tensor(numbers));
}

}  // namespace

void write_dataset(const Path& path, const Trials& trials) {
  require(trials.space == Space::kSpd || trials.space == Space::kSignals, "a dataset cannot hold ",
          trials.signature().describe(),
          trials.space == Space::kRecording ? "; add the step `epochs`"
                                            : "; prepare without `masked_covariance`");
  Hdf5Writer file;
  stamp_format(file, "dataset");
  if (trials.space == Space::kSignals) file.set_attribute("signals", 1);
  if (!trials.origin.steps.empty()) {
    file.write("origin/steps", trials.origin.steps);
    file.write("origin/channels", trials.origin.montage.channels);
    file.write("origin/sfreq", at::scalar_tensor(trials.origin.montage.sfreq, at::kDouble));
  }
  if (const Origin& cut = trials.origin; cut.labels_are_events)
    file.write("origin/epochs",
               at::tensor({cut.start.value_or(0), cut.highpass, cut.lowpass}, at::kDouble));
  else if (cut.start && trials.space == Space::kSignals)
    file.write("origin/start", at::scalar_tensor(*cut.start, at::kDouble));
  const Trials all = internal::with_restored(trials, trials.file_channels.names);
  file.write("X", all.x);
  if (!trials.labels.empty()) write_names(file, "y", trials.labels);
  for (const std::string name : {"subject", "session", "run", "task"}) {
    const auto group = trials.groups.find(name);
    if (group == trials.groups.end() || std::ranges::count(group->second, "") > 0) continue;
    write_names(file, name, group->second);
  }
  // Only windows of one trial need numbers, which must now be unique across the source files.
  if (const Indices sources = internal::sources_of(trials); !sources.empty())
    file.write("trial", index_tensor(sources));
  if (!all.channels.empty()) file.write("channels", all.channels);
  if (const FileChannels& about = all.file_channels;
      !about.names.empty() && about.names == all.channels) {
    file.write("channel_types", about.types);
    if (!about.bad.empty()) file.write("bad_channels", about.bad);
  }
  if (trials.sfreq > 0) file.write("sfreq", at::scalar_tensor(trials.sfreq, at::kDouble));
  if (trials.simulated) file.set_attribute("simulated", 1);
  file.save(path);
}

}  // namespace spdnn

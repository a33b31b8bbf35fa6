#include <spdnn/cli/command.h>
#include <spdnn/common/log.h>
#include <spdnn/readers/recording.h>

namespace spdnn::cli {
namespace {

void convert(const Arguments& arguments) {
  const Path out = hdf5_output_path(arguments);
  const DataSource source = data_source(arguments, "RECORDING");
  if (!is_recording(source.path, source.reading)) {
    write_dataset(out, load_data(source));
    log_line("wrote the dataset to " + out.string());
    return;
  }
  const Recording recording = read_recording(source.path, source.reading);
  write_recording(out, recording);
  log_line(text("wrote ", shape_text(recording.signal.sizes()), " samples and ",
                recording.timeline.events.size(), " events to ", out.string()));
}

}  // namespace

Command convert_command() {
  return {"convert",
          "Write a recording, or a dataset in another format, as HDF5",
          {"RECORDING"},
          {{"out", "FILE.h5",
            "The file to write, with signal (all channels x samples, volts), channels, "
            "channel_types, sfreq and events",
            true},
           data_flag()},
          "spdnn convert S001R04.edf --out S001R04.h5",
          convert};
}

}  // namespace spdnn::cli

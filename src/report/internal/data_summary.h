#pragma once

#include <spdnn/datasets/internal/survey.h>
#include <spdnn/signal/internal/channel_health.h>

namespace spdnn::report {

/// A running mean of tensors.
struct Mean {
  Tensor sum;
  double count = 0;

  void add(const Tensor& value, double weight) {
    sum = sum.defined() ? sum + weight * value : weight * value;
    count += weight;
  }
  Tensor value() const { return sum / count; }
};

/// All that the page of some data shows of the files of one layout. It keeps none of their values.
struct DataSummary {
  /// One recording, or one subject's trials in a file.
  struct Sequence {
    std::string name;
    double length = 0;  ///< In seconds, or in trials.
    std::vector<Event> events;
  };
  /// Over the trials of one class, or the time after one kind of event.
  struct OfClass {
    Mean response;  ///< channels × samples
    Mean spectrum;  ///< channels × bins in dB; for matrices, each channel's variance in one bin.
  };

  internal::FileLayout layout;
  std::vector<Names> files;  ///< Rows of a table.
  std::vector<internal::ChannelHealth> parts;
  std::vector<Sequence> sequences;
  Mean spectrum;                                        ///< channels × bins, in dB
  std::vector<std::pair<std::string, Tensor>> spectra;  ///< Each file's median over its channels.
  std::map<std::string, OfClass, decltype(&natural_less)> classes{natural_less};
  std::optional<double> start;  ///< Of a response, in seconds after its event.
  double power_seconds = 0;     ///< After an event, over which its power is taken.

  /// `name` stands for the file's path.
  void add(Trials file, const std::string& name);
  /// The samples in one of Welch's windows, for the whole files and for the classes.
  int64_t segment = 0;
  int64_t class_segment = 0;

 private:
  void add_recording(const Trials& file, const std::string& name);
  void add_trials(const Trials& file, const std::string& name);
  void add_spectrum(const Tensor& signals, const std::string& name);
  void add_classes(const Trials& trials, Mean OfClass::* part,
                   const std::function<Tensor(const Tensor&)>& of);
  double rate() const { return layout.sfreq > 0 ? layout.sfreq : 1; }
};

}  // namespace spdnn::report

#include <spdnn/common/internal/selection.h>
#include <spdnn/report/internal/data_figures.h>
#include <spdnn/report/internal/html.h>
#include <spdnn/report/internal/plot.h>

#include <array>
#include <iomanip>

namespace spdnn::report {
namespace {

constexpr int64_t kMostNamedLines = 10;
constexpr int64_t kMostLines = 64;
constexpr int64_t kMostPoints = 300;

/// A line for each row. More than ten are grey and have no names.
std::vector<Series> lines_for(const Tensor& x, const Tensor& rows, const Names& names) {
  const int64_t stride = 1 + x.size(0) / kMostPoints;
  std::vector<Series> lines;
  const bool is_named = rows.size(0) <= kMostNamedLines;
  for (const int64_t i : internal::spread_sample(index_range(rows.size(0)), kMostLines)) {
    lines.push_back({.name = is_named ? names[i] : "",
                     .x = to_doubles(x.slice(0, 0, std::nullopt, stride)),
                     .y = to_doubles(rows[i].slice(0, 0, std::nullopt, stride)),
                     .faint = !is_named});
  }
  return lines;
}

Tensor frequencies(const DataSummary& data, int64_t segment) {
  return at::arange(segment / 2 + 1, at::kDouble) *
         (data.layout.sfreq > 0 ? data.layout.sfreq : 1) / static_cast<double>(segment);
}

/// From the first bin above 0 to the `highest` frequency.
Plot spectra_plot(const DataSummary& data, int64_t segment, const Tensor& rows, const Names& names,
                  const std::string& unit, double highest = 130) {
  const Tensor hertz = frequencies(data, segment);
  const auto end = std::min((hertz <= highest).sum().item<int64_t>(), hertz.size(0) - 1);
  return {data.layout.sfreq > 0 ? "Frequency in Hz" : "Cycles per sample", unit,
          lines_for(hertz.slice(0, 1, end), rows.slice(1, 1, end), names)};
}

/// The classes that have such a mean, and those means.
std::pair<Names, Tensor> by_class(const DataSummary& data, Mean DataSummary::OfClass::* part) {
  Names names;
  std::vector<Tensor> means;
  for (const auto& [name, own] : data.classes) {
    if ((own.*part).count < 3) continue;
    names.push_back(name);
    means.push_back((own.*part).value());
  }
  return {names, means.empty() ? Tensor() : at::stack(means)};
}

std::vector<std::vector<double>> cells_of(const Tensor& table) {
  std::vector<std::vector<double>> cells;
  for (const Tensor& row : table.unbind()) cells.push_back(to_doubles(row));
  return cells;
}

}  // namespace

std::string spectrum_figures(const DataSummary& data) {
  if (data.spectra.empty()) return "";
  const Tensor of_channels = data.spectrum.sum[0] / data.spectrum.sum[1];
  constexpr const char* kUnit = "Power density in dB";
  Plot plot = spectra_plot(data, data.segment, of_channels, data.layout.channels, kUnit);
  if (of_channels.size(0) > kMostNamedLines) {
    const Tensor median = std::get<0>(of_channels.nanmedian(0, /*keepdim=*/true));
    const auto odd = (of_channels - median).abs().nansum(1).argmax().item<int64_t>();
    for (Series& line :
         spectra_plot(data, data.segment, at::cat({median, of_channels.narrow(0, odd, 1)}),
                      {"median", data.layout.channels[odd] + ", the least like it"}, "")
             .series)
      plot.series.push_back(std::move(line));
  }
  std::string html = figure(plot.svg(), "Spectrum of each channel, as a mean over the files");
  if (data.spectra.size() == 1) return html;
  Names names;
  std::vector<Tensor> rows;
  for (const auto& [name, spectrum] : data.spectra) {
    names.push_back(name);
    rows.push_back(spectrum);
  }
  return html + figure(spectra_plot(data, data.segment, at::stack(rows), names, kUnit).svg(),
                       "Spectrum of each file, as the median over its channels");
}

std::string level_figure(const DataSummary& data) {
  if (data.parts.empty()) return "";
  constexpr size_t kMostRows = 400;
  std::vector<double> all;
  for (const auto& part : data.parts)
    std::ranges::copy_if(part.levels, std::back_inserter(all),
                         [](double level) { return level > 0; });
  const double typical = all.empty() ? 1 : internal::quantile(all, 0.5);
  const bool in_volts = data.layout.space == Space::kRecording;
  Heatmap map{.columns = data.layout.channels, .limit = 20, .unit = "dB"};
  for (const auto& part : std::span(data.parts).first(std::min(data.parts.size(), kMostRows))) {
    map.rows.push_back(part.place);
    std::vector<double>& row = map.cells.emplace_back();
    for (const double level : part.levels) row.push_back(20 * std::log10(level / typical));
  }
  return figure(
      map.svg(),
      text("Level of each channel in each file, against the median standard deviation of ",
           std::setprecision(in_volts && typical > 9e-4 ? 6 : 3),
           in_volts ? 1e6 * typical : typical, in_volts ? " µV" : "",
           ". 20 dB is ten times that, and a black cell is flat",
           data.parts.size() > kMostRows ? text(". Only the first ", kMostRows, " rows are drawn")
                                         : ""));
}

std::string event_figure(const DataSummary& data) {
  constexpr size_t kMostRows = 200;
  Raster raster{.x_label = data.layout.space == Space::kRecording ? "Seconds" : "Trial"};
  std::map<std::string, int64_t> counts;
  for (const auto& sequence : data.sequences) {
    for (const Event& event : sequence.events) ++counts[event.name];
    if (raster.rows.size() < kMostRows)
      raster.rows.push_back({sequence.name, sequence.length, sequence.events});
  }
  if (counts.empty()) return "";
  Names names;
  for (const auto& [name, count] : counts) names.push_back(name);
  Names listed;
  for (const std::string& name : distinct(names))
    listed.push_back(text(name.substr(0, name.find('\n')), " (", counts[name], ")"));
  if (listed.size() > 40) {
    listed.resize(40);
    listed.emplace_back("…");
  }
  const bool are_events = data.layout.space == Space::kRecording;
  return paragraph(text(are_events ? "The events are " : "The labels are ", join(listed), ".")) +
         figure(raster.svg(),
                are_events ? "Events over time" : "Labels in the order of the trials");
}

std::string response_figures(const DataSummary& data) {
  const auto [names, means] = by_class(data, &DataSummary::OfClass::response);
  if (names.empty()) return "";
  const bool in_volts = data.layout.space == Space::kRecording;
  const Tensor responses = in_volts ? means * 1e6 : means;
  const double rate = data.layout.sfreq;
  const Tensor times =
      at::arange(means.size(-1), at::kDouble) / (rate > 0 ? rate : 1) + data.start.value_or(0);
  const std::string across = rate == 0    ? "Sample"
                             : data.start ? "Seconds after the event"
                                          : "Seconds";
  const std::string unit = in_volts ? "µV" : "Amplitude";
  std::string html =
      in_volts
          ? remark("These are filtered to 1–30 Hz, and measured from their mean before the event.")
          : "";
  if (names.size() > 1) {
    // Against the channel's own noise, so that the loudest does not always win.
    const auto [powered, spectra] = by_class(data, &DataSummary::OfClass::spectrum);
    Tensor contrast = means.var(0).mean(-1);
    if (!powered.empty()) {
      const Tensor low =
          spectra.mean(0).slice(-1, 1, 1 + std::max<int64_t>(1, spectra.size(-1) / 6));
      contrast = contrast / at::pow(10, low / 10).mean(-1);
    }
    const auto best = contrast.nan_to_num(0.0).argmax().item<int64_t>();
    html += figure(Plot{across, unit, lines_for(times, responses.select(1, best), names)}.svg(),
                   text("Average response of each class, at the channel ",
                        data.layout.channels[best], ", where they differ most"));
  }
  for (size_t i = 0; i < names.size(); ++i) {
    html += figure(
        Plot{across, unit,
             lines_for(times, responses[static_cast<int64_t>(i)], data.layout.channels)}
            .svg(),
        text("Average response to ", names[i], ", over ", data.classes.at(names[i]).response.count,
             " trials, with a line for each channel"));
  }
  return html;
}

std::string power_figures(const DataSummary& data) {
  struct Rhythm {
    const char* name;
    double low;
    double high;
  };
  constexpr std::array kRhythms{
      Rhythm{"Theta power, 4–8 Hz", 4, 8}, Rhythm{"Alpha power, 8–13 Hz", 8, 13},
      Rhythm{"Beta power, 13–30 Hz", 13, 30}, Rhythm{"Gamma power, 30–45 Hz", 30, 45}};
  const auto [names, spectra] = by_class(data, &DataSummary::OfClass::spectrum);
  if (names.empty()) return "";
  const bool compares = names.size() > 1;
  const Tensor relative =
      spectra - (compares ? spectra.mean(0) : spectra.mean(1, /*keepdim=*/true));
  const auto table = [&](const Tensor& power, const std::string& what) {
    const Heatmap map{names, data.layout.channels, cells_of(power),
                      std::max(0.5, std::ceil(2 * power.abs().max().item<double>()) / 2), "dB"};
    return figure(map.svg(), text(what, ", of each class against the mean of all ",
                                  compares ? "classes" : "channels"));
  };
  if (data.layout.space == Space::kSpd)
    return table(relative.squeeze(-1), "Variance of each channel");
  std::string html =
      data.power_seconds > 0
          ? remark(text("The power is that of the ", data.power_seconds, " s after each event."))
          : "";
  html += figure(spectra_plot(data, data.class_segment, (compares ? relative : spectra).mean(1),
                              names, "dB", 60)
                     .svg(),
                 text("Spectrum of each class, over all channels",
                      compares ? " and against the mean of the classes" : ""));
  if (data.layout.sfreq == 0) return html + table(relative.mean(-1), "Power");
  const Tensor hertz = frequencies(data, data.class_segment);
  for (const auto& [name, low, high] : kRhythms) {
    const Tensor bins = at::nonzero((hertz >= low) & (hertz < high)).flatten();
    if (bins.numel() > 0) html += table(relative.index_select(-1, bins).mean(-1), name);
  }
  return html;
}

}  // namespace spdnn::report

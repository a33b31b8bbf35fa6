#include <spdnn/common/log.h>
#include <spdnn/common/progress.h>
#include <spdnn/data/internal/file_channels.h>
#include <spdnn/datasets/internal/data_files.h>
#include <spdnn/model/internal/data_audit.h>
#include <spdnn/report/internal/data_figures.h>
#include <spdnn/report/internal/data_page.h>
#include <spdnn/report/internal/html.h>

namespace spdnn::report {
namespace {

std::string layout_text(const DataSummary& data) {
  const internal::FileLayout& layout = data.layout;
  return text(data.files.size(), data.files.size() == 1 ? " file" : " files", " with ",
              layout.space == Space::kRecording ? "a continuous recording"
              : layout.space == Space::kSpd ? "matrices"
                                            : text("trials of ", layout.shape.back(), " samples"),
              " of ", layout.channels.size(), " channels",
              layout.sfreq > 0 ? text(" at ", layout.sfreq, " Hz") : "");
}

std::string sections_of(const DataSummary& data, const Names& left_out, size_t number) {
  const auto id = [&](const char* name) {
    return number == 0 ? name : text(name, "-", number + 1);
  };
  std::vector<Names> files{{"File", "Subject", "Session", "Run", "Seconds", "Events", "Trials",
                            "Gaps", "Missing samples"}};
  files.insert(files.end(), data.files.begin(), data.files.end());
  std::vector<Names> faults{{"Channel", "Fault", "Where"}};
  const std::vector<internal::ChannelFault> found = internal::faults_among(data.parts);
  internal::warn_about_faults(found);
  for (const internal::ChannelFault& one : found)
    faults.push_back(
        {one.channel, text(one.fault, one.fault == "loud" ? ", at " : " ", one.detail), one.place});
  return section("Files", paragraph(text(layout_text(data), ".",
                                         left_out.empty() ? ""
                                                          : text(" These channels are left out: ",
                                                                 join(left_out), "."))) +
                              details("Each file", table(files, id("files")),
                                      /*open=*/data.files.size() <= 12)) +
         section(
             "Channels",
             (found.empty() ? paragraph("No channel is flat, railed, bridged or far too loud.")
                            : details(text(found.size(), found.size() == 1 ? " fault" : " faults"),
                                      table(faults, id("faults")), /*open=*/found.size() <= 20)) +
                 level_figure(data)) +
         section("Spectra", spectrum_figures(data)) + section("Events", event_figure(data)) +
         section("Average responses", response_figures(data)) +
         section("Band power", power_figures(data));
}

/// The path below the location, or else the file's name.
std::string short_name(const Path& file, const std::vector<DataFile>& all) {
  const auto has_name = [&](const DataFile& other) {
    return other.path.filename() == file.filename();
  };
  return (std::ranges::count_if(all, has_name) > 1 ? file.parent_path().filename() / file.filename()
                                                   : file.filename())
      .string();
}

}  // namespace

void write_data_page(const DataSource& source, const Path& out) {
  internal::Survey survey(source);
  std::vector<DataSummary> summaries;
  std::vector<Names> left_out;
  std::vector<Names> failures{{"File that cannot be read", "Cause"}};
  Progress progress("reading", static_cast<double>(survey.files().size()));
  for (const DataFile& file : survey.files()) {
    progress.advance(1);
    const std::string name = short_name(file.path, survey.files());
    try {
      Trials content = internal::selected_trials(survey.read(file), source.select);
      if (content.x.numel() == 0) continue;
      const internal::FileLayout layout = internal::FileLayout::of(content);
      const auto at =
          std::ranges::find(summaries, layout, &DataSummary::layout) - summaries.begin();
      if (at == std::ssize(summaries)) {
        summaries.emplace_back().layout = layout;
        left_out.emplace_back();
        for (const auto& [channel, reason] : internal::left_out(content))
          left_out.back().push_back(text(channel, " (", reason, ")"));
      }
      summaries[at].add(std::move(content), name);
    } catch (const InputError& error) {
      if (survey.files().size() == 1) throw;
      warn(error.what());
      failures.push_back({name, error.what()});
    }
  }
  require(!summaries.empty(), source.path, ": there is nothing to show");
  std::string body = table(failures, "failures");
  if (const std::string& guess = survey.rate_guess(); !guess.empty()) {
    warn(guess + "; set data.sfreq");
    body += paragraph(text("The sampling rate is a guess: ", guess, "."));
  }
  for (size_t i = 0; i < summaries.size(); ++i) {
    const std::string own = sections_of(summaries[i], left_out[i], i);
    body += summaries.size() == 1 ? own : details(layout_text(summaries[i]), own, /*open=*/true);
  }
  const Path whole = (std::filesystem::absolute(source.path).lexically_normal() / "").parent_path();
  write_file(out, page(whole.filename().string(), body));
}

}  // namespace spdnn::report

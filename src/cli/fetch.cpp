#include <spdnn/cli/command.h>
#include <spdnn/io/download.h>

#include <iostream>

namespace spdnn::cli {
namespace {

/// "1-3,7" is 1, 2, 3, 7.
Indices number_list(const Arguments& arguments, const std::string& flag, const char* fallback,
                    int64_t largest) {
  Indices numbers;
  for (const std::string& part : split(arguments.get(flag, fallback), ',')) {
    const Names ends = split(part, '-');
    const int64_t first = parse_integer(trim(ends.front())).value_or(0);
    const int64_t last = parse_integer(trim(ends.back())).value_or(0);
    require(ends.size() <= 2 && first >= 1 && first <= last && last <= largest, "--", flag, ": ",
            quote(part), " is not a number or a range from 1 to ", largest);
    for (int64_t number = first; number <= last; ++number) numbers.push_back(number);
  }
  return numbers;
}

void fetch(const Arguments& arguments) {
  const std::string name = arguments.get("DATASET");
  require(name == "eegbci", "unknown data set ", quote(name), "; ", suggestion(name, {"eegbci"}));
  const Indices subjects = number_list(arguments, "subjects", "1-10", 109);
  const Indices runs = number_list(arguments, "runs", "4,6,8,10,12,14", 14);
  const Path out = arguments.get("out", "data/eegbci");
  const int64_t fetched = fetch_eegbci(out, subjects, runs, arguments.get("url", kEegbciUrl));
  std::cout << subjects.size() * runs.size() << " files verified in " << out.string() << " ("
            << fetched << " downloaded)\n"
            << "Licence ODC-By 1.0; cite Schalk et al. 2004 and Goldberger et al. 2000.\n";
}

}  // namespace

Command fetch_command() {
  return {"fetch",
          "Download a public data set: eegbci (PhysioNet motor imagery)",
          {"DATASET"},
          {{"out", "DIR", "Where to put it (default: data/eegbci)"},
           {"subjects", "LIST", "Such as 1-10,20, up to 109 (default: 1-10)"},
           {"runs", "LIST", "From 1 to 14 (default: the imagery runs, 4,6,8,10,12,14)"},
           {"url", "URL", "A mirror to use instead of PhysioNet"}},
          "spdnn fetch eegbci --subjects 1-20",
          fetch};
}

}  // namespace spdnn::cli

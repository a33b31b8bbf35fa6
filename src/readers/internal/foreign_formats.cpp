#include <spdnn/common/error.h>
#include <spdnn/readers/internal/foreign_formats.h>

#include <array>
#include <iomanip>

namespace spdnn::internal {
namespace {

using namespace std::string_view_literals;

struct ForeignFormat {
  std::string_view extension;
  std::string_view start;  ///< Of the file; empty for any.
  const char* maker;
  const char* reader;       ///< In `mne.io`.
  std::string_view beside;  ///< The extension of a file that it needs.
};

/// The first that fits decides.
constexpr std::array kForeignFormats{
    ForeignFormat{".cnt", "RIFF", "ANT Neuro", "read_raw_ant"},
    ForeignFormat{".cnt", "RF64", "ANT Neuro", "read_raw_ant"},
    ForeignFormat{".cnt", "", "Neuroscan", "read_raw_cnt"},
    ForeignFormat{".cdt", "", "Neuroscan Curry", "read_raw_curry"},
    ForeignFormat{".dat", "", "Neuroscan Curry", "read_raw_curry", ".dap"},
    ForeignFormat{".mff", "", "EGI", "read_raw_egi"},
    ForeignFormat{".egi", "", "EGI", "read_raw_egi"},
    ForeignFormat{".raw", "\0\0\0"sv, "EGI", "read_raw_egi"},
    ForeignFormat{".eeg", "EEG-", "Nihon Kohden", "read_raw_nihon"},
    ForeignFormat{".nedf", "", "Neuroelectrics", "read_raw_nedf"},
    ForeignFormat{".nxe", "", "Nexstim", "read_raw_eximia"},
    ForeignFormat{".lay", "", "Persyst", "read_raw_persyst"},
    ForeignFormat{".snirf", "", "SNIRF", "read_raw_snirf"},
    ForeignFormat{".ds", "", "CTF", "read_raw_ctf"},
    ForeignFormat{".sqd", "", "KIT", "read_raw_kit"},
    ForeignFormat{".con", "", "KIT", "read_raw_kit"}};

}  // namespace

void refuse_foreign_format(const Path& path) {
  const Path whole = path.has_filename() ? path : path.parent_path();
  const std::string extension = lowercase(whole.extension().string());
  for (const ForeignFormat& format : kForeignFormats) {
    if (format.extension != extension) continue;
    if (!format.start.empty() && (!std::filesystem::is_regular_file(whole) ||
                                  !read_prefix(whole, 8).starts_with(format.start)))
      continue;
    if (!format.beside.empty() &&
        !std::filesystem::exists(Path(whole).replace_extension(format.beside)))
      continue;
    throw InputError(whole.string(), ": spdnn does not read the ", format.maker,
                     " format; convert it in Python with mne.io.", format.reader, "(",
                     std::quoted(whole.string()), ").save(",
                     std::quoted(Path(whole).replace_extension().string() + "_raw.fif"), ")");
  }
}

}  // namespace spdnn::internal

#include <spdnn/common/error.h>
#include <spdnn/common/limits.h>
#include <spdnn/common/log.h>
#include <spdnn/common/progress.h>
#include <spdnn/datasets/download.h>
#include <spdnn/datasets/internal/http.h>
#include <spdnn/readers/internal/mat_file.h>
#include <spdnn/readers/internal/mat_recordings.h>

#include <openssl/evp.h>

#include <array>
#include <iomanip>
#include <map>
#include <thread>

namespace spdnn {
namespace {

namespace fs = std::filesystem;

using internal::Connection;
using internal::Reply;

std::string sha256_of(const Path& path) {
  const std::string content = read_file(path, internal::kLargestDownload);
  std::array<unsigned char, 32> digest{};
  EVP_Digest(content.data(), content.size(), digest.data(), nullptr, EVP_sha256(), nullptr);
  std::string hex;
  for (const int byte : digest) hex += text(std::hex, std::setfill('0'), std::setw(2), byte);
  return hex;
}

/// Tries up to four times. After a transient failure it waits 1, 2 and 4 seconds, or longer if the
/// server asks for that.
void with_retries(const std::string& url, const std::function<Reply()>& request) {
  constexpr int kAttempts = 4;
  constexpr std::chrono::seconds kLongestWait{600};
  for (int attempt = 1;; ++attempt) {
    const Reply reply = request();
    if (reply.kind == Reply::Kind::kComplete) return;
    if (reply.kind == Reply::Kind::kRefused) throw Error(url, ": ", reply.reason);
    const auto wait = std::max(reply.retry_after, std::chrono::seconds(1 << (attempt - 1)));
    const std::string span = duration_text(static_cast<double>(wait.count()));
    if (attempt == kAttempts || wait > kLongestWait) {
      throw Error(url, ": ", reply.reason, "; ",
                  reply.retry_after.count() > 0 ? text("wait ", span, ", and ") : "",
                  "run the command again to continue");
    }
    if (reply.kind == Reply::Kind::kCannotResume) continue;
    log_line(text(url, ": ", reply.reason, "; trying again in ", span));
    std::this_thread::sleep_for(wait);
  }
}

std::map<std::string, std::string> fetch_checksums(Connection& connection, const std::string& url) {
  std::stringstream list;
  with_retries(url, [&] { return connection.get(url, list = std::stringstream(), 0); });
  std::map<std::string, std::string> checksums;
  for (std::string sum, name; list >> sum >> name;)
    checksums[name.substr(name.starts_with('*') ? 1 : 0)] = lowercase(sum);
  return checksums;
}

/// Says what is wrong with a file, or nothing if it is whole.
using FindFault = std::function<std::string(const Path&)>;

std::string fault_of_runs(const Path& path) {
  try {
    const LogRedirect silence([](const std::string&) {});
    const auto content = internal::load_mat_values(path, internal::bnci_fields());
    return internal::bnci_recording(content, {}).timeline.events.empty() ? "it has no events" : "";
  } catch (const InputError& error) {
    return text("it is not a file of runs (", error.what(), ")");
  }
}

void fetch_verified(Connection& connection, const std::string& url, const Path& path,
                    const FindFault& find_fault) {
  const Path partial = path.string() + ".part";
  fs::create_directories(path.parent_path());
  with_retries(url, [&] {
    std::ofstream sink(partial, std::ios::binary | std::ios::app);
    if (!sink) throw Error(partial.string(), ": cannot be written");
    Reply reply = connection.get(url, sink, static_cast<int64_t>(fs::file_size(partial)));
    sink.close();
    const std::string fault = find_fault(partial);
    if (fault.empty()) return Reply{Reply::Kind::kComplete};
    if (reply.kind == Reply::Kind::kComplete)
      reply = {Reply::Kind::kCannotResume, fault + ", so the mirror may be damaged"};
    // After a broken connection what has arrived is kept.
    if (reply.kind == Reply::Kind::kCannotResume || fs::file_size(partial) == 0)
      fs::remove(partial);
    return reply;
  });
  fs::rename(partial, path);
}

/// Downloads those of the named files that are not in `folder` whole, and returns how many.
int64_t fetch_files(Connection& connection, const std::string& base, const Path& folder,
                    const std::vector<std::pair<std::string, FindFault>>& files) {
  fs::create_directories(folder);
  const FolderLock lock(folder);
  Progress progress("fetching", static_cast<double>(files.size()));
  int64_t fetched = 0;
  for (const auto& [name, find_fault] : files) {
    if (fs::exists(folder / name) && find_fault(folder / name).empty()) {
      progress.skip(1);
      continue;
    }
    fetch_verified(connection, base + name, folder / name, find_fault);
    ++fetched;
    progress.advance(1, name);
    progress.milestone("fetched " + name);
  }
  return fetched;
}

}  // namespace

int64_t fetch_eegbci(const Path& folder, const Indices& subjects, const Indices& runs,
                     const std::string& url) {
  const std::string base = url.ends_with('/') ? url : url + "/";
  Connection connection;
  const auto checksums = fetch_checksums(connection, base + "SHA256SUMS.txt");
  std::vector<std::pair<std::string, FindFault>> files;
  for (const int64_t subject : subjects) {
    for (const int64_t run : runs) {
      const std::string person = text("S", std::setfill('0'), std::setw(3), subject);
      const std::string name =
          text(person, "/", person, "R", std::setfill('0'), std::setw(2), run, ".edf");
      if (!checksums.contains(name)) throw Error(base, "SHA256SUMS.txt does not list ", name);
      files.emplace_back(name, [checksum = checksums.at(name)](const Path& path) {
        return sha256_of(path) == checksum ? "" : "its checksum is wrong";
      });
    }
  }
  return fetch_files(connection, base, folder, files);
}

int64_t fetch_bci4_2a(const Path& folder, const Indices& subjects, const std::string& url) {
  std::vector<std::pair<std::string, FindFault>> files;
  for (const int64_t subject : subjects) {
    for (const char* day : {"T", "E"})
      files.emplace_back(text("A0", subject, day, ".mat"), fault_of_runs);
  }
  Connection connection;
  return fetch_files(connection, url.ends_with('/') ? url : url + "/", folder, files);
}

}  // namespace spdnn

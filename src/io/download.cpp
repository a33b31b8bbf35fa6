#include <spdnn/common/error.h>
#include <spdnn/common/limits.h>
#include <spdnn/common/progress.h>
#include <spdnn/io/download.h>

#include <curl/curl.h>
#include <openssl/evp.h>

#include <array>
#include <iomanip>
#include <map>

namespace spdnn {
namespace {

namespace fs = std::filesystem;

constexpr int kDownloadAttempts = 4;
constexpr curl_off_t kLargestDownload = curl_off_t{1} << 28;

std::string sha256_of(const Path& path) {
  const std::string content = read_file(path, kLargestDownload);
  std::array<unsigned char, 32> digest{};
  EVP_Digest(content.data(), content.size(), digest.data(), nullptr, EVP_sha256(), nullptr);
  std::string hex;
  for (const int byte : digest) hex += text(std::hex, std::setfill('0'), std::setw(2), byte);
  return hex;
}

/// One connection, kept open between files.
class Connection {
 public:
  /// Writes what follows byte `offset` of `url` to `sink`.
  CURLcode get(const std::string& url, std::ostream& sink, curl_off_t offset) {
    const curl_write_callback write = [](char* data, size_t, size_t size, void* target) -> size_t {
      auto& stream = *static_cast<std::ostream*>(target);
      return stream.write(data, static_cast<std::streamsize>(size)).flush() &&
                     stream.tellp() <= kLargestDownload
                 ? size
                 : 0;
    };
    CURL* curl = handle_.get();
    reason_.front() = '\0';
    curl_easy_setopt(curl, CURLOPT_URL, url.c_str());
    curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, "http,https");
    curl_easy_setopt(curl, CURLOPT_FOLLOWLOCATION, 1L);
    curl_easy_setopt(curl, CURLOPT_MAXREDIRS, 5L);
    curl_easy_setopt(curl, CURLOPT_FAILONERROR, 1L);
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, 30L);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 100L);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, 60L);
    curl_easy_setopt(curl, CURLOPT_RESUME_FROM_LARGE, offset);
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, reason_.data());
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, write);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, &sink);
    return curl_easy_perform(curl);
  }

  std::string reason() const { return reason_.data(); }

 private:
  std::array<char, CURL_ERROR_SIZE> reason_{};
  std::unique_ptr<CURL, decltype(&curl_easy_cleanup)> handle_{curl_easy_init(), curl_easy_cleanup};
};

std::map<std::string, std::string> fetch_checksums(Connection& connection, const std::string& url) {
  std::stringstream list;
  if (connection.get(url, list, 0) != CURLE_OK) throw Error(url, ": ", connection.reason());
  std::map<std::string, std::string> checksums;
  for (std::string sum, name; list >> sum >> name;)
    checksums[name.substr(name.starts_with('*') ? 1 : 0)] = lowercase(sum);
  return checksums;
}

void fetch_verified(Connection& connection, const std::string& url, const Path& path,
                    const std::string& checksum) {
  const Path partial = path.string() + ".part";
  fs::create_directories(path.parent_path());
  std::string reason;
  for (int attempt = 0; attempt < kDownloadAttempts; ++attempt) {
    std::ofstream sink(partial, std::ios::binary | std::ios::app);
    if (!sink) throw Error(partial.string(), ": cannot be written");
    const auto offset = static_cast<curl_off_t>(fs::file_size(partial));
    const CURLcode status = connection.get(url, sink, offset);
    sink.close();
    if (sha256_of(partial) == checksum) {
      fs::rename(partial, path);
      return;
    }
    reason = status == CURLE_OK ? "its checksum is wrong" : connection.reason();
    // After a broken connection what has arrived is kept. Otherwise it is wrong, or of no use to a
    // server that cannot resume.
    if (status == CURLE_OK || status == CURLE_RANGE_ERROR || fs::file_size(partial) == 0)
      fs::remove(partial);
  }
  throw Error(url, ": ", reason, "; run the command again to continue");
}

}  // namespace

int64_t fetch_eegbci(const Path& folder, const Indices& subjects, const Indices& runs,
                     const std::string& url) {
  const std::string base = url.ends_with('/') ? url : url + "/";
  Connection connection;
  const auto checksums = fetch_checksums(connection, base + "SHA256SUMS.txt");
  fs::create_directories(folder);
  const FolderLock lock(folder);
  Progress progress("fetching", static_cast<double>(subjects.size() * runs.size()));
  int64_t fetched = 0;
  for (const int64_t subject : subjects) {
    for (const int64_t run : runs) {
      const std::string person = text("S", std::setfill('0'), std::setw(3), subject);
      const std::string name =
          text(person, "/", person, "R", std::setfill('0'), std::setw(2), run, ".edf");
      if (!checksums.contains(name)) throw Error(base, "SHA256SUMS.txt does not list ", name);
      if (fs::exists(folder / name) && sha256_of(folder / name) == checksums.at(name)) {
        progress.skip(1);
        continue;
      }
      fetch_verified(connection, base + name, folder / name, checksums.at(name));
      ++fetched;
      progress.advance(1, name);
      progress.milestone("fetched " + name);
    }
  }
  return fetched;
}

}  // namespace spdnn

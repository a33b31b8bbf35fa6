#include <spdnn/common/text.h>
#include <spdnn/datasets/internal/http.h>

#include <curl/curl.h>

#include <array>
#include <cstdlib>
#include <filesystem>

namespace spdnn::internal {
namespace {

long response_code(CURL* curl) {
  long code = 0;
  curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &code);
  return code;
}

struct BodySink {
  CURL* curl;
  std::ostream* stream;

  static size_t write(char* data, size_t /*one*/, size_t size, void* self) {
    const auto& [curl, stream] = *static_cast<BodySink*>(self);
    if (response_code(curl) >= 400) return 0;
    stream->write(data, static_cast<std::streamsize>(size)).flush();
    return stream->good() && stream->tellp() <= kLargestDownload ? size : 0;
  }
};

/// A wheel's libcurl knows only where the distribution that built it keeps its certificates.
const char* certificate_bundle() {
  const std::array<const char*, 6> candidates{std::getenv("CURL_CA_BUNDLE"),
                                              std::getenv("SSL_CERT_FILE"),
                                              "/etc/ssl/certs/ca-certificates.crt",
                                              "/etc/pki/tls/certs/ca-bundle.crt",
                                              "/etc/ssl/ca-bundle.pem",
                                              "/etc/ssl/cert.pem"};
  for (const char* path : candidates) {
    if (std::error_code ignored; path != nullptr && std::filesystem::exists(path, ignored))
      return path;
  }
  return nullptr;
}

Reply::Kind kind_of(CURLcode status, long code) {
  if (code == 408 || code == 429 || code >= 500) return Reply::Kind::kTransient;
  if (code == 416) return Reply::Kind::kCannotResume;
  if (code >= 400) return Reply::Kind::kRefused;
  switch (status) {
    case CURLE_OK:
      return Reply::Kind::kComplete;
    case CURLE_RANGE_ERROR:
      return Reply::Kind::kCannotResume;
    case CURLE_UNSUPPORTED_PROTOCOL:
    case CURLE_URL_MALFORMAT:
    case CURLE_PEER_FAILED_VERIFICATION:
    case CURLE_TOO_MANY_REDIRECTS:
    case CURLE_WRITE_ERROR:
      return Reply::Kind::kRefused;
    default:
      return Reply::Kind::kTransient;
  }
}

}  // namespace

Connection::Connection() : handle_(curl_easy_init(), curl_easy_cleanup) {
  CURL* curl = handle_.get();
#if LIBCURL_VERSION_NUM >= 0x075500  // 7.85 deprecates the mask.
  curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, "http,https");
#else
  curl_easy_setopt(curl, CURLOPT_PROTOCOLS, long{CURLPROTO_HTTP | CURLPROTO_HTTPS});
#endif
  curl_easy_setopt(curl, CURLOPT_FOLLOWLOCATION, 1L);
  curl_easy_setopt(curl, CURLOPT_MAXREDIRS, 5L);
  curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, 30L);
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 100L);
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, 60L);
  curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, &BodySink::write);
  if (const char* bundle = certificate_bundle()) curl_easy_setopt(curl, CURLOPT_CAINFO, bundle);
}

Reply Connection::get(const std::string& url, std::ostream& sink, int64_t offset) {
  CURL* curl = handle_.get();
  std::array<char, CURL_ERROR_SIZE> reason{};
  BodySink body{curl, &sink};
  curl_easy_setopt(curl, CURLOPT_URL, url.c_str());
  curl_easy_setopt(curl, CURLOPT_RESUME_FROM_LARGE, curl_off_t{offset});
  curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, reason.data());
  curl_easy_setopt(curl, CURLOPT_WRITEDATA, &body);
  const CURLcode status = curl_easy_perform(curl);
  curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, nullptr);

  const long code = response_code(curl);
  curl_off_t retry_after = 0;
  curl_easy_getinfo(curl, CURLINFO_RETRY_AFTER, &retry_after);
  return {kind_of(status, code), code >= 400 ? text("the server answered ", code) : reason.data(),
          std::chrono::seconds(retry_after)};
}

}  // namespace spdnn::internal

#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <ostream>
#include <string>

namespace spdnn::internal {

inline constexpr int64_t kLargestDownload = int64_t{1} << 28;

/// How a request ended.
struct Reply {
  enum class Kind : uint8_t {
    kComplete,
    kCannotResume,  ///< The server does not send a file from that offset.
    kTransient,     ///< A broken connection or a busy server: a later try may work.
    kRefused,
  };
  Kind kind;
  std::string reason;
  std::chrono::seconds retry_after{0};  ///< What the server asked for, if anything.
};

/// One HTTP or HTTPS connection, kept open between files.
class Connection {
 public:
  Connection();

  /// Writes what follows byte `offset` of `url` to `sink`. An error page is not written.
  Reply get(const std::string& url, std::ostream& sink, int64_t offset);

 private:
  std::unique_ptr<void, void (*)(void*)> handle_;
};

}  // namespace spdnn::internal

#include <spdnn/linalg/backend.h>
#include <spdnn/linalg/internal/transforms.h>

#include <utility>

namespace spdnn {
namespace {

thread_local Backend chosen_backend = Backend::kAuto;

}  // namespace

BackendGuard::BackendGuard(Backend backend) : previous_(std::exchange(chosen_backend, backend)) {}

BackendGuard::~BackendGuard() {
  chosen_backend = previous_;
}

Backend current_backend() {
  return is_tracing() ? Backend::kAten : chosen_backend;
}

bool is_tracing() {
  return c10::impl::tls_is_dispatch_key_included(c10::DispatchKey::Tracer) ||
         internal::Recording::is_active();
}

}  // namespace spdnn

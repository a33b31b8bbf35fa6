#pragma once

#include <spdnn/common/error.h>

namespace spdnn::internal {

/// What `Signature::expect` throws: a part refuses the kind of its input, whatever the sizes.
class SpaceError : public InputError {
 public:
  using InputError::InputError;
};

}  // namespace spdnn::internal

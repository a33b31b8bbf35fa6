#pragma once

// This header has moved. Its released path keeps working.
#include <spdnn/readers/file_kind.h>

#pragma once

// This header has moved. Its released path keeps working.
#include <spdnn/export/runtime.h>
#include <spdnn/model/sliding_windows.h>

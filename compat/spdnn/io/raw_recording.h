#pragma once

// This header has moved. Its released path keeps working.
#include <spdnn/readers/raw_recording.h>

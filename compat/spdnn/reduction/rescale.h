#pragma once

// This header has moved. Its released path keeps working.
#include <spdnn/conditioning/rescale.h>

#pragma once

// This header has moved. Its released path keeps working.
#include <spdnn/datasets/locate.h>

#pragma once

// This header has moved. Its released path keeps working.
#include <spdnn/datasets/data_source.h>

#pragma once

// This header has moved. Its released path keeps working.
#include <spdnn/readers/row_reader.h>

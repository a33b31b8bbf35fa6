#pragma once

namespace spdnn::internal {

// OpenMP's threads spin while they wait for each other. That is fastest on free cores, but it takes
// several times longer if the awaited thread has lost its core to another program. Giving way
// changes no result: the kernels' bits do not depend on their threads, and LibTorch keeps its
// count.

/// Called by each thread of a parallel region. It notices if the thread is kept waiting for a core.
void watch_for_crowding();

/// Whether that happened lately. The kernels then stay on one thread, and OpenMP does not spin.
bool is_crowded();

}  // namespace spdnn::internal

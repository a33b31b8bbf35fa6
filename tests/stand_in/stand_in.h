#pragma once

#include <cstdint>

/// A stand-in for CUDA: two LibTorch devices in host memory, which compute with the CPU's operators
/// but keep a GPU's rules. An operator refuses tensors of different devices, host code that reads
/// their memory crashes, and every operator and every wait for a result is counted.
///
/// C++ tests link this library, and Python loads it. A program takes it through `LD_PRELOAD`, with
/// these variables:
///  - `STAND_IN_GPUS`: how many devices there are, 1 or 2.
///  - `STAND_IN_FASTER`: if set, they beat the CPU when `device: auto` times both.
///  - `STAND_IN_TRACE`: a file, to which each process appends "device op|wait name" lines.
extern "C" {

/// Makes `count` stand-ins the GPUs that spdnn sees; 0 brings the real ones back. A process that
/// has had stand-ins can no longer differentiate on a real GPU.
void stand_in_use(int count, bool faster);
/// The operators and uploads so far. Views and allocations launch nothing, and are left out.
int64_t stand_in_operators();
/// How often the host has had to wait for a device.
int64_t stand_in_waits();
/// How many of those waits were not for an eigendecomposition.
int64_t stand_in_reads();
}

// The device that the tests run on, from $SHOAL_TEST_DEVICE: "cpu" (the default), "stand-in" or "gpu".
#pragma once

#include "host/engine/cuda/toolkit/inventory.hpp"
#include "host/support/monitor.hpp"

namespace shoal::test {

/// Of the environment; empty if it is not set.
std::string variable(const char* name);

/// Ends the program, so that CTest reports it as skipped.
[[noreturn]] void skip_all(const std::string& reason);

/// If a real GPU is wanted and there is none, this ends the program with the status that CTest reports as skipped.
Device device_under_test();

const gpu::GpuDevice& gpu_under_test();

}  // namespace shoal::test

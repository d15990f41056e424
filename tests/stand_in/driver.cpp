// A stand-in for libcuda.so.1: the functions that shoal calls, with the rules of NVIDIA's manual. A kernel
// runs at once, but its failure shows only in later calls, and then sticks to its context.
#include <cuda.h>
#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cstring>
#include <deque>
#include <fstream>
#include <list>
#include <mutex>
#include <span>

#include "tests/stand_in/launch.hpp"
#include "tests/stand_in/settings.hpp"

using stand_in::settings;
using stand_in::Violation;

// NOLINTBEGIN(readability-identifier-naming, readability-inconsistent-declaration-parameter-name): cuda.h names these

struct CUfunc_st {
  CUmod_st* module;
  std::string name;
};

struct CUmod_st {
  stand_in::Program program;
  std::list<CUfunc_st> functions;
};

struct CUctx_st {
  explicit CUctx_st(int number) : device(number), memory(number) {}
  CUctx_st(const CUctx_st&) = delete;
  CUctx_st& operator=(const CUctx_st&) = delete;
  ~CUctx_st() {
    if (failure == CUDA_SUCCESS && settings().fail.empty() && (memory.used() > 0 || !modules.empty())) {
      static_cast<void>(std::fputs("stand-in: memory or modules were never released\n", stderr));
      std::_Exit(EXIT_FAILURE);
    }
  }

  int device;
  std::mutex mutex;
  stand_in::GlobalMemory memory;
  std::list<CUmod_st> modules;
  CUresult failure = CUDA_SUCCESS;
};

namespace {

struct Driver {
  std::atomic<bool> is_started = false;
  std::deque<CUctx_st> contexts;

  Driver() {
    for (int device = 0; device < settings().devices; ++device) contexts.emplace_back(device);
  }
};

Driver& driver() {
  static Driver state;
  return state;
}

std::vector<CUcontext>& context_stack() {
  thread_local std::vector<CUcontext> stack;
  return stack;
}

void require(bool holds, const char* rule) {
  if (!holds) throw Violation(rule);
}

template <class T, class Value>
CUresult give(T* target, Value value) {
  require(target != nullptr, "a result needs a place");
  *target = static_cast<T>(value);
  return CUDA_SUCCESS;
}

template <class Body>
CUresult checked(const std::string& name, Body body) {
  if (!driver().is_started) return CUDA_ERROR_NOT_INITIALIZED;
  if (stand_in::is_to_fail(name)) return name == "cuMemAlloc" ? CUDA_ERROR_OUT_OF_MEMORY : CUDA_ERROR_UNKNOWN;
  try {
    return body();
  } catch (const Violation& violation) {
    fmt::print(stderr, "stand-in: {}: {}\n", name, violation.what());
    return CUDA_ERROR_INVALID_VALUE;
  }
}

template <class Body>
CUresult on_device(const std::string& name, CUdevice device, Body body) {
  return checked(name, [&] { return device >= 0 && device < settings().devices ? body() : CUDA_ERROR_INVALID_DEVICE; });
}

template <class Body>
CUresult in_context(const std::string& name, Body body) {
  return checked(name, [&] {
    if (context_stack().empty()) return CUDA_ERROR_INVALID_CONTEXT;
    CUctx_st& context = *context_stack().back();
    const std::scoped_lock lock(context.mutex);
    return context.failure == CUDA_SUCCESS ? body(context) : context.failure;
  });
}

void require_loaded(const CUctx_st& context, const CUmod_st* module) {
  require(std::ranges::any_of(context.modules, [&](const CUmod_st& own) { return &own == module; }),
          "the module is not loaded in this context");
}

void log_launch(const CUctx_st& context, const CUfunc_st& function, stand_in::Shape shape,
                const stand_in::Executed& executed) {
  static std::mutex mutex;
  if (settings().log.empty()) return;
  const std::scoped_lock lock(mutex);
  std::ofstream(settings().log, std::ios::app) << fmt::format(
      R"({{"device": {}, "kernel": "{}", "blocks": {}, "block_size": {}, "memory": {}, "instructions": {}, "in_double": {}, )"
      R"("rejoins": {}, "global_atomics": {}, "longest": {}}})"
      "\n",
      context.device, function.name, shape.blocks, shape.block_size, context.memory.used(), executed.instructions,
      executed.in_double, executed.rejoins, executed.global_atomics, executed.longest);
}

void run_kernel(CUctx_st& context, const CUfunc_st& function, stand_in::Shape shape, void** arguments) {
  stand_in::Program& program = function.module->program;
  try {
    log_launch(context, function, shape,
               launch(program, program.functions.at(function.name), shape, arguments, context.memory));
    if (stand_in::is_to_fail("kernel")) context.failure = CUDA_ERROR_LAUNCH_FAILED;
  } catch (const stand_in::Timeout&) {
    context.failure = CUDA_ERROR_LAUNCH_TIMEOUT;
  } catch (const Violation& violation) {
    fmt::print(stderr, "stand-in: {}: {}\n", function.name, violation.what());
    context.failure = CUDA_ERROR_ILLEGAL_ADDRESS;
  }
}

void write_jit_log(std::span<CUjit_option> options, void** values, const char* text) {
  const auto value_of = [&](CUjit_option wanted) {
    const auto found = std::ranges::find(options, wanted);
    return found == options.end() ? nullptr : values[found - options.begin()];
  };
  const auto size = reinterpret_cast<std::size_t>(value_of(CU_JIT_ERROR_LOG_BUFFER_SIZE_BYTES));
  static_cast<void>(std::snprintf(static_cast<char*>(value_of(CU_JIT_ERROR_LOG_BUFFER)), size, "%s", text));
}

const char* name_of(CUresult error) {
  switch (error) {
    case CUDA_ERROR_INVALID_VALUE: return "CUDA_ERROR_INVALID_VALUE";
    case CUDA_ERROR_OUT_OF_MEMORY: return "CUDA_ERROR_OUT_OF_MEMORY";
    case CUDA_ERROR_INVALID_PTX: return "CUDA_ERROR_INVALID_PTX";
    case CUDA_ERROR_NO_BINARY_FOR_GPU: return "CUDA_ERROR_NO_BINARY_FOR_GPU";
    case CUDA_ERROR_ILLEGAL_ADDRESS: return "CUDA_ERROR_ILLEGAL_ADDRESS";
    case CUDA_ERROR_LAUNCH_FAILED: return "CUDA_ERROR_LAUNCH_FAILED";
    case CUDA_ERROR_LAUNCH_TIMEOUT: return "CUDA_ERROR_LAUNCH_TIMEOUT";
    case CUDA_ERROR_UNKNOWN: return "CUDA_ERROR_UNKNOWN";
    default: return nullptr;
  }
}

}  // namespace

CUresult cuInit(unsigned flags) {
  if (flags != 0) return CUDA_ERROR_INVALID_VALUE;
  if (stand_in::is_to_fail("cuInit")) return CUDA_ERROR_UNKNOWN;
  driver().is_started = settings().devices > 0;
  return driver().is_started ? CUDA_SUCCESS : CUDA_ERROR_NO_DEVICE;
}

CUresult cuGetErrorName(CUresult error, const char** name) {
  *name = name_of(error);
  return *name == nullptr ? CUDA_ERROR_INVALID_VALUE : CUDA_SUCCESS;
}

CUresult cuGetErrorString(CUresult /*error*/, const char** text) { return give(text, "the stand-in says no"); }

CUresult cuDriverGetVersion(int* version) {
  return stand_in::is_to_fail("cuDriverGetVersion") ? CUDA_ERROR_UNKNOWN : give(version, settings().driver);
}

CUresult cuDeviceGetCount(int* count) {
  return checked("cuDeviceGetCount", [&] { return give(count, settings().devices); });
}

CUresult cuDeviceGet(CUdevice* device, int ordinal) {
  return on_device("cuDeviceGet", ordinal, [&] { return give(device, ordinal); });
}

CUresult cuDeviceGetName(char* name, int size, CUdevice device) {
  return on_device("cuDeviceGetName", device, [&] {
    return std::snprintf(name, size, "%s", "stand-in") > 0 ? CUDA_SUCCESS : CUDA_ERROR_INVALID_VALUE;
  });
}

/// A faulty device is another one than its healthy self.
CUresult cuDeviceGetUuid(CUuuid* uuid, CUdevice device) {
  return on_device("cuDeviceGetUuid", device, [&] {
    return give(uuid, CUuuid{{static_cast<char>(device), static_cast<char>(device == settings().faulty)}});
  });
}

CUresult cuDeviceGetAttribute(int* value, CUdevice_attribute attribute, CUdevice device) {
  return on_device("cuDeviceGetAttribute", device, [&] {
    switch (attribute) {
      case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR: return give(value, settings().capability / 10);
      case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR: return give(value, settings().capability % 10);
      case CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT: return give(value, settings().multiprocessors);
      case CU_DEVICE_ATTRIBUTE_MAX_THREADS_PER_MULTIPROCESSOR: return give(value, settings().threads);
      case CU_DEVICE_ATTRIBUTE_CLOCK_RATE: return give(value, settings().kilohertz);
      case CU_DEVICE_ATTRIBUTE_SINGLE_TO_DOUBLE_PRECISION_PERF_RATIO: return give(value, 64);
      case CU_DEVICE_ATTRIBUTE_KERNEL_EXEC_TIMEOUT: return give(value, 1);
      default: throw Violation("this attribute is not known");
    }
  });
}

CUresult cuDeviceTotalMem(std::size_t* bytes, CUdevice device) {
  return on_device("cuDeviceTotalMem", device, [&] { return give(bytes, settings().memory); });
}

CUresult cuDevicePrimaryCtxRetain(CUcontext* context, CUdevice device) {
  return on_device("cuDevicePrimaryCtxRetain", device, [&] { return give(context, &driver().contexts[device]); });
}

CUresult cuCtxPushCurrent(CUcontext context) {
  return checked("cuCtxPushCurrent", [&] {
    require(context != nullptr, "a null context cannot be pushed");
    context_stack().push_back(context);
    return CUDA_SUCCESS;
  });
}

CUresult cuCtxPopCurrent(CUcontext* context) {
  return checked("cuCtxPopCurrent", [&] {
    if (context_stack().empty()) return CUDA_ERROR_INVALID_CONTEXT;
    if (context != nullptr) *context = context_stack().back();
    context_stack().pop_back();
    return CUDA_SUCCESS;
  });
}

CUresult cuMemGetInfo(std::size_t* free, std::size_t* total) {
  return in_context("cuMemGetInfo", [&](CUctx_st& context) {
    give(total, settings().memory);
    return give(free, settings().memory - std::min(context.memory.used(), settings().memory));
  });
}

CUresult cuMemAlloc(CUdeviceptr* address, std::size_t size) {
  return in_context("cuMemAlloc", [&](CUctx_st& context) {
    require(size > 0, "no memory of size 0 can be allocated");
    if (context.memory.used() + settings().taken + size > settings().memory) return CUDA_ERROR_OUT_OF_MEMORY;
    return give(address, context.memory.allocate(size));
  });
}

CUresult cuMemFree(CUdeviceptr address) {
  return in_context("cuMemFree", [&](CUctx_st& context) {
    context.memory.release(address);
    return CUDA_SUCCESS;
  });
}

CUresult cuMemcpyHtoD(CUdeviceptr to, const void* from, std::size_t size) {
  return in_context("cuMemcpyHtoD", [&](CUctx_st& context) {
    context.memory.write(to, from, size);
    return CUDA_SUCCESS;
  });
}

CUresult cuMemcpyDtoH(void* to, CUdeviceptr from, std::size_t size) {
  return in_context("cuMemcpyDtoH", [&](CUctx_st& context) {
    context.memory.read(from, to, size);
    return CUDA_SUCCESS;
  });
}

CUresult cuMemsetD8(CUdeviceptr address, unsigned char value, std::size_t size) {
  return in_context("cuMemsetD8", [&](CUctx_st& context) {
    context.memory.write(address, std::vector(size, value).data(), size);
    return CUDA_SUCCESS;
  });
}

CUresult cuModuleLoadDataEx(CUmodule* module, const void* image, unsigned count, CUjit_option* options, void** values) {
  return in_context("cuModuleLoadDataEx", [&](CUctx_st& context) {
    const std::string_view text(static_cast<const char*>(image));
    if (text.starts_with("\177ELF")) return CUDA_ERROR_NO_BINARY_FOR_GPU;
    try {
      stand_in::Program program = parse_ptx(text, context.memory);
      require(program.target <= settings().capability, "the PTX is for a newer card");
      require(program.shared_size <= 48U << 10U, "static shared memory is limited to 48 kB");
      if (context.device == settings().faulty || stand_in::is_to_fail("arithmetic")) spoil_divisions(program);
      return give(module, &context.modules.emplace_back(CUmod_st{.program = std::move(program)}));
    } catch (const Violation& violation) {
      write_jit_log({options, count}, values, violation.what());
      return CUDA_ERROR_INVALID_PTX;
    }
  });
}

CUresult cuModuleUnload(CUmodule module) {
  return in_context("cuModuleUnload", [&](CUctx_st& context) {
    require_loaded(context, module);
    for (const stand_in::Word address : module->program.globals) context.memory.release(address);
    context.modules.remove_if([&](const CUmod_st& own) { return &own == module; });
    return CUDA_SUCCESS;
  });
}

CUresult cuModuleGetFunction(CUfunction* function, CUmodule module, const char* name) {
  return in_context("cuModuleGetFunction", [&](CUctx_st& context) {
    require_loaded(context, module);
    const auto found = module->program.functions.find(name);
    if (found == module->program.functions.end() || !found->second.is_kernel) return CUDA_ERROR_NOT_FOUND;
    return give(function, &module->functions.emplace_back(CUfunc_st{module, name}));
  });
}

CUresult cuOccupancyMaxActiveBlocksPerMultiprocessor(int* blocks, CUfunction function, int block_size,
                                                     std::size_t /*shared*/) {
  return in_context("cuOccupancyMaxActiveBlocksPerMultiprocessor", [&](CUctx_st& context) {
    require_loaded(context, function->module);
    require(block_size > 0, "a block needs threads");
    return give(blocks, stand_in::resident_blocks(block_size));
  });
}

CUresult cuLaunchKernel(CUfunction function, unsigned grid_x, unsigned grid_y, unsigned grid_z, unsigned block_x,
                        unsigned block_y, unsigned block_z, unsigned shared, CUstream stream, void** arguments,
                        void** extra) {
  return in_context("cuLaunchKernel", [&](CUctx_st& context) {
    require_loaded(context, function->module);
    require(grid_y == 1 && grid_z == 1 && block_y == 1 && block_z == 1 && shared == 0 && stream == nullptr &&
                extra == nullptr,
            "only one dimension, static shared memory and the default stream are known");
    require(grid_x > 0 && grid_x < 1U << 31U, "a grid has from 1 to 2^31 - 1 blocks");
    require(block_x > 0 && block_x <= function->module->program.functions.at(function->name).most_threads,
            "the block is empty, or larger than the kernel allows");
    run_kernel(context, *function, {grid_x, block_x}, arguments);
    return CUDA_SUCCESS;
  });
}

CUresult cuStreamSynchronize(CUstream stream) {
  return in_context("cuStreamSynchronize", [&](CUctx_st& /*context*/) {
    return stream == nullptr ? CUDA_SUCCESS : CUDA_ERROR_INVALID_HANDLE;
  });
}

// NOLINTEND(readability-identifier-naming, readability-inconsistent-declaration-parameter-name)

#include "host/engine/cuda/toolkit/compiler.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <nvrtc.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <mutex>
#include <sstream>

#include "host/engine/cuda/toolkit/cache.hpp"
#include "host/engine/cuda/toolkit/error.hpp"
#include "host/engine/cuda/toolkit/libraries.hpp"
#include "host/support/embedded.hpp"
#include "host/support/environment.hpp"

namespace shoal::gpu {
namespace {

struct Nvrtc {
  SharedLibrary library = load_from_toolkit(fmt::format("libnvrtc.so.{}", SHOAL_CUDA_MAJOR));
  SHOAL_IMPORT(nvrtcGetErrorString);
  SHOAL_IMPORT(nvrtcVersion);
  SHOAL_IMPORT(nvrtcGetNumSupportedArchs);
  SHOAL_IMPORT(nvrtcGetSupportedArchs);
  SHOAL_IMPORT(nvrtcCreateProgram);
  SHOAL_IMPORT(nvrtcDestroyProgram);
  SHOAL_IMPORT(nvrtcCompileProgram);
  SHOAL_IMPORT(nvrtcGetProgramLogSize);
  SHOAL_IMPORT(nvrtcGetProgramLog);
  SHOAL_IMPORT(nvrtcGetCUBINSize);
  SHOAL_IMPORT(nvrtcGetCUBIN);
  SHOAL_IMPORT(nvrtcGetPTXSize);
  SHOAL_IMPORT(nvrtcGetPTX);
  std::string version;
  std::string build;  ///< tells apart the updates of one version, of which NVRTC says nothing

  Nvrtc() {
    int major = 0;
    int minor = 0;
    check(nvrtcVersion(&major, &minor));
    version = fmt::format("{}.{}", major, minor);
    // NVRTC asks the system for this companion, which the system may not find by itself.
    const std::filesystem::path builtins = library.folder() / ("libnvrtc-builtins.so." + version);
    std::error_code missing;
    build = std::filesystem::canonical(builtins, missing).filename();
    if (!missing) load_library(builtins);
    build += fmt::format(" {}",
                         std::filesystem::file_size(library.folder() / fmt::format("libnvrtc.so.{}", major), missing));
  }

  void check(nvrtcResult result, std::string_view log = "") const {
    if (result == NVRTC_SUCCESS) return;
    throw GpuError(fmt::format("NVRTC failed with {}{}{}", nvrtcGetErrorString(result), log.empty() ? "" : ":\n", log));
  }
};

const Nvrtc& nvrtc() {
  static const Nvrtc loaded;
  return loaded;
}

/// A flag in $SHOAL_NVRTC_FLAGS replaces its namesake.
std::vector<std::string> flags_for(const std::string& target) {
  // NVRTC's own cache would be a second one, and it starts the driver.
  std::vector<std::string> flags{"--std=c++20", "-default-device", "--no-cache", "--gpu-architecture=" + target};
  // The CPU's arithmetic.
  flags.insert(flags.end(), {"--fmad=false", "--ftz=false", "--prec-div=true", "--prec-sqrt=true"});
  if (target.starts_with("sm_")) flags.emplace_back("--ptxas-options=-v");
  std::istringstream more(environment("SHOAL_NVRTC_FLAGS"));
  for (std::string flag; more >> flag;) {
    std::erase_if(flags, [&](const std::string& own) { return own.starts_with(flag.substr(0, flag.find('=')) + "="); });
    flags.push_back(flag);
  }
  return flags;
}

class Program {
 public:
  explicit Program(const std::string& source) {
    std::vector<const char*> names;
    std::vector<const char*> texts;
    for (const auto& [name, text] : embedded::kernel_headers()) {
      names.push_back(name);
      texts.push_back(text);
    }
    api_.check(api_.nvrtcCreateProgram(&program_, source.c_str(), "kernel.cu", static_cast<int>(names.size()),
                                       texts.data(), names.data()));
  }
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;
  ~Program() { static_cast<void>(api_.nvrtcDestroyProgram(&program_)); }  // it fails only for a null program

  Image compile(const std::string& target) {
    const std::vector<std::string> flags = flags_for(target);
    std::vector<const char*> words;
    for (const std::string& flag : flags) words.push_back(flag.c_str());
    const nvrtcResult result = api_.nvrtcCompileProgram(program_, static_cast<int>(words.size()), words.data());
    std::string log = fetch(api_.nvrtcGetProgramLogSize, api_.nvrtcGetProgramLog);
    std::erase(log, '\0');
    api_.check(result, log);
    return {.code = target.starts_with("sm_") ? fetch(api_.nvrtcGetCUBINSize, api_.nvrtcGetCUBIN)
                                              : fetch(api_.nvrtcGetPTXSize, api_.nvrtcGetPTX),
            .log = std::move(log)};
  }

 private:
  [[nodiscard]] std::string fetch(decltype(::nvrtcGetPTXSize)* get_size, decltype(::nvrtcGetPTX)* get) const {
    std::size_t size = 0;
    api_.check(get_size(program_, &size));
    std::string text(size, '\0');
    api_.check(get(program_, text.data()));
    return text;
  }

  const Nvrtc& api_ = nvrtc();
  nvrtcProgram program_ = nullptr;
};

/// Takes the image from the disk cache, where it is its log, a zero and its code, or else compiles it.
Image cached_or_compiled(const std::string& source, const std::string& target) {
  const Cache cache = Cache::of_user();
  const std::string key = compiler_fingerprint(target) + source;
  if (const std::optional<std::string> stored = cache.find(key)) {
    const std::size_t border = stored->find('\0');
    return {.code = stored->substr(border + 1), .log = stored->substr(0, border)};
  }
  Image image = Program(source).compile(target);
  cache.store(key, image.log + '\0' + image.code);
  return image;
}

/// The largest number in the log that is followed by these words.
int largest_before(std::string_view words, std::string_view log) {
  int largest = 0;
  for (std::size_t end = log.find(words); end != std::string_view::npos; end = log.find(words, end + 1)) {
    int number = 0;
    std::from_chars(&log[log.find_last_not_of("0123456789", end - 1) + 1], &log[end], number);
    largest = std::max(largest, number);
  }
  return largest;
}

}  // namespace

std::string compiler_version() { return nvrtc().version; }

std::string target_for(int capability) {
  int count = 0;
  nvrtc().check(nvrtc().nvrtcGetNumSupportedArchs(&count));
  std::vector<int> known(count);  // increasing
  nvrtc().check(nvrtc().nvrtcGetSupportedArchs(known.data()));
  const auto above = std::ranges::upper_bound(known, capability);
  if (above == known.begin()) {
    throw GpuError(fmt::format("its compute capability is {:.1f}, and CUDA {} needs {:.1f} or later", capability / 10.0,
                               compiler_version(), known.at(0) / 10.0));
  }
  const int nearest = *std::prev(above);
  return fmt::format("{}_{}", nearest == capability ? "sm" : "compute", nearest);
}

std::string compiler_fingerprint(const std::string& target) {
  std::string text =
      fmt::format("NVRTC {} {}\n{}\n", nvrtc().version, nvrtc().build, fmt::join(flags_for(target), " "));
  for (const auto& [name, header] : embedded::kernel_headers()) text += fmt::format("{}\n{}", name, header);
  return text;
}

const Image& compile_kernels(const std::string& source, const std::string& target) {
  struct Entry {
    std::mutex mutex;  // so that two GPUs of a kind compile once
    std::optional<Image> image;
  };
  static std::mutex mutex;
  static std::map<std::string, Entry> entries;
  const std::string key = fmt::format("{}\n{}", fmt::join(flags_for(target), " "), source);
  Entry& entry = [&]() -> Entry& {
    const std::scoped_lock lock(mutex);
    return entries[key];
  }();
  const std::scoped_lock lock(entry.mutex);
  if (!entry.image) entry.image = cached_or_compiled(source, target);
  return *entry.image;
}

Resources resources_of(const Image& image) {
  return {.registers = largest_before(" registers", image.log),
          .stack_bytes = largest_before(" bytes stack frame", image.log),
          .spilt_bytes = largest_before(" bytes spill stores", image.log)};
}

}  // namespace shoal::gpu

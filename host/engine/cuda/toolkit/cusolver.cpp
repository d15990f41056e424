#include "host/engine/cuda/toolkit/cusolver.hpp"

#include <cusolverDn.h>
#include <fmt/format.h>

#include "host/engine/cuda/toolkit/device.hpp"
#include "host/engine/cuda/toolkit/driver.hpp"
#include "host/engine/cuda/toolkit/error.hpp"

namespace shoal::gpu {
namespace {

struct Cusolver {
  SharedLibrary library = load_from_toolkit(fmt::format("libcusolver.so.{}", CUSOLVER_VER_MAJOR));
  SHOAL_IMPORT(cusolverDnCreate);
  SHOAL_IMPORT(cusolverDnDestroy);
  SHOAL_IMPORT(cusolverDnCreateParams);
  SHOAL_IMPORT(cusolverDnDestroyParams);
  SHOAL_IMPORT(cusolverDnXgeev_bufferSize);
  SHOAL_IMPORT(cusolverDnXgeev);
  SHOAL_IMPORT(cusolverDnXgetrf_bufferSize);
  SHOAL_IMPORT(cusolverDnXgetrf);
  SHOAL_IMPORT(cusolverDnXgetrs);
};

const Cusolver& api() {
  static const Cusolver loaded;
  return loaded;
}

void check_solver(cusolverStatus_t status, std::string_view doing) {
  if (status == CUSOLVER_STATUS_SUCCESS) return;
  throw GpuError(fmt::format("cuSOLVER failed while {}, with status {}", doing, static_cast<int>(status)));
}

/// cuSOLVER on one GPU, on the default stream.
class Session {
 public:
  explicit Session(const GpuDevice& device) : context_(device) {
    cusolverDnHandle_t new_handle = nullptr;
    check_solver(api().cusolverDnCreate(&new_handle), "starting");
    handle_.reset(new_handle);
    cusolverDnParams_t new_params = nullptr;
    check_solver(api().cusolverDnCreateParams(&new_params), "starting");
    params_.reset(new_params);
  }

  [[nodiscard]] cusolverDnHandle_t handle() const { return handle_.get(); }
  [[nodiscard]] cusolverDnParams_t params() const { return params_.get(); }
  [[nodiscard]] int* info() const { return info_.data(); }

  /// Waits for a routine, and returns its `info`, whose positive values each routine gives its own meaning.
  [[nodiscard]] int finish(cusolverStatus_t status, const char* doing) const {
    check_solver(status, doing);
    synchronise(doing);
    const int info = info_.read().front();
    if (info < 0) throw GpuError(fmt::format("cuSOLVER refused argument {} while {}", -info, doing));
    return info;
  }

 private:
  struct Release {
    static void report(cusolverStatus_t status) {
      check_release(status == CUSOLVER_STATUS_SUCCESS ? CUDA_SUCCESS : CUDA_ERROR_UNKNOWN);
    }
    void operator()(cusolverDnHandle_t handle) const { report(api().cusolverDnDestroy(handle)); }
    void operator()(cusolverDnParams_t params) const { report(api().cusolverDnDestroyParams(params)); }
  };

  Context context_;
  std::unique_ptr<cusolverDnContext, Release> handle_;
  std::unique_ptr<cusolverDnParams, Release> params_;
  Buffer<int> info_{std::vector{0}};
};

struct Workspace {
  Buffer<std::byte> on_device;
  std::vector<std::byte> on_host;

  /// query(device_bytes, host_bytes) is the routine's _bufferSize.
  template <class Query>
  static Workspace sized_by(Query query) {
    std::size_t device_bytes = 0;
    std::size_t host_bytes = 0;
    check_solver(query(&device_bytes, &host_bytes), "sizing its workspace");
    return {.on_device = Buffer<std::byte>(device_bytes), .on_host = std::vector<std::byte>(host_bytes)};
  }
};

RealEigensystem eigensystem_on(const GpuDevice& device, const std::vector<double>& matrix, std::size_t size) {
  const Session session(device);
  const auto n = static_cast<std::int64_t>(size);
  const Buffer a(matrix);
  const Buffer<std::complex<double>> values(size);
  const Buffer<double> vectors(matrix.size());
  const auto with_problem = [&](auto routine, auto... rest) {
    return routine(session.handle(), session.params(), CUSOLVER_EIG_MODE_NOVECTOR, CUSOLVER_EIG_MODE_VECTOR, n,
                   CUDA_R_64F, a.data(), n, CUDA_C_64F, values.data(), CUDA_R_64F, nullptr, n, CUDA_R_64F,
                   vectors.data(), n, CUDA_R_64F, rest...);
  };
  Workspace scratch =
      Workspace::sized_by([&](auto... sizes) { return with_problem(api().cusolverDnXgeev_bufferSize, sizes...); });
  const cusolverStatus_t status =
      with_problem(api().cusolverDnXgeev, scratch.on_device.data(), scratch.on_device.size(), scratch.on_host.data(),
                   scratch.on_host.size(), session.info());
  if (session.finish(status, "finding eigenvalues") > 0) throw GpuError("cuSOLVER's eigenvalues did not converge");
  return {.values = values.read(), .right_vectors = vectors.read()};
}

std::optional<std::vector<double>> solve_on(const GpuDevice& device, const std::vector<double>& matrix,
                                            const std::vector<double>& b) {
  const Session session(device);
  const auto n = static_cast<std::int64_t>(b.size());
  const Buffer a(matrix);
  const Buffer x(b);
  const Buffer<std::int64_t> pivots(b.size());
  Workspace scratch = Workspace::sized_by([&](auto... sizes) {
    return api().cusolverDnXgetrf_bufferSize(session.handle(), session.params(), n, n, CUDA_R_64F, a.data(), n,
                                             CUDA_R_64F, sizes...);
  });
  const cusolverStatus_t factorised =
      api().cusolverDnXgetrf(session.handle(), session.params(), n, n, CUDA_R_64F, a.data(), n, pivots.data(),
                             CUDA_R_64F, scratch.on_device.data(), scratch.on_device.size(), scratch.on_host.data(),
                             scratch.on_host.size(), session.info());
  if (session.finish(factorised, "factorising a matrix") > 0) return std::nullopt;
  const cusolverStatus_t solved =
      api().cusolverDnXgetrs(session.handle(), session.params(), CUBLAS_OP_N, n, 1, CUDA_R_64F, a.data(), n,
                             pivots.data(), CUDA_R_64F, x.data(), n, session.info());
  return session.finish(solved, "solving a linear system") == 0 ? std::optional(x.read()) : std::nullopt;
}

class CusolverAccelerator final : public DenseAccelerator {
 public:
  explicit CusolverAccelerator(GpuDevice device) : device_(std::move(device)) {}

  [[nodiscard]] std::string title() const override { return device_.title() + ": cuSOLVER"; }

  [[nodiscard]] RealEigensystem eigensystem(const DenseMatrix& matrix) const override try {
    return eigensystem_on(device_, matrix.entries, matrix.size);
  } catch (const GpuError& error) {
    throw Failure(error.cause_on(device_));
  }

  [[nodiscard]] std::optional<std::vector<double>> solve(const DenseMatrix& matrix,
                                                         const std::vector<double>& b) const override try {
    return solve_on(device_, matrix.entries, b);
  } catch (const GpuError& error) {
    throw Failure(error.cause_on(device_));
  }

 private:
  GpuDevice device_;
};

}  // namespace

std::shared_ptr<const DenseAccelerator> cusolver_on(const GpuDevice& device) {
  return std::make_shared<CusolverAccelerator>(device);
}

}  // namespace shoal::gpu

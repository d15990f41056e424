// A stand-in for libcusolver: the routines that shoal calls, with the rules and the storage of NVIDIA's manual.
// It reaches its arguments through the driver, so each must be a GPU's memory of the right size.
#include <cuda.h>
#include <cusolverDn.h>

#include <Eigen/Eigenvalues>
#include <cstdio>
#include <cstring>

#include "tests/stand_in/settings.hpp"

// NOLINTBEGIN(readability-identifier-naming, readability-inconsistent-declaration-parameter-name): NVIDIA's

struct cusolverDnContext {};
struct cusolverDnParams {};

namespace {

using Eigen::MatrixXd;
using stand_in::require;
using stand_in::Violation;

template <class Body>
cusolverStatus_t checked(const char* name, const cusolverDnContext* handle, Body body) {
  if (handle == nullptr) return CUSOLVER_STATUS_NOT_INITIALIZED;
  if (stand_in::is_to_fail(name)) return CUSOLVER_STATUS_INTERNAL_ERROR;
  try {
    body();
    return CUSOLVER_STATUS_SUCCESS;
  } catch (const Violation& violation) {
    static_cast<void>(std::fprintf(stderr, "stand-in: %s: %s\n", name, violation.what()));
    return CUSOLVER_STATUS_INVALID_VALUE;
  }
}

template <class T>
void fetch(T* to, const void* from, std::size_t count) {
  require(cuMemcpyDtoH(to, reinterpret_cast<CUdeviceptr>(from), count * sizeof(T)) == CUDA_SUCCESS,
          "an input cannot be read");
}

template <class T>
void put(void* to, const T* from, std::size_t count) {
  require(cuMemcpyHtoD(reinterpret_cast<CUdeviceptr>(to), from, count * sizeof(T)) == CUDA_SUCCESS,
          "an output cannot be written");
}

MatrixXd fetch_matrix(const void* from, int64_t rows, int64_t columns, int64_t leading) {
  MatrixXd padded(leading, columns);
  fetch(padded.data(), from, padded.size());
  return padded.topRows(rows);
}

void put_matrix(void* to, MatrixXd matrix, int64_t leading) {
  matrix.conservativeResizeLike(MatrixXd::Zero(leading, matrix.cols()));
  put(to, matrix.data(), matrix.size());
}

void check_matrix(int64_t n, cudaDataType type, int64_t leading) {
  require(n >= 0 && leading >= std::max<int64_t>(1, n), "a leading dimension is too small");
  require(type == CUDA_R_64F, "only real double-precision matrices are known");
}

void size_workspace(int64_t n, size_t* on_device, size_t* on_host) {
  *on_device = 24 * n;
  *on_host = 40 * n;
}

void use_workspace(int64_t n, void* device, size_t device_size, void* host, size_t host_size) {
  size_t on_device = 0;
  size_t on_host = 0;
  size_workspace(n, &on_device, &on_host);
  require(device_size >= on_device && host_size >= on_host, "a workspace is smaller than was asked for");
  std::memset(host, 0xFF, on_host);
  put(device, static_cast<const char*>(host), on_device);
}

void check_eigenproblem(cusolverEigMode_t left, int64_t n, cudaDataType values, cudaDataType left_vectors,
                        int64_t left_leading, cudaDataType computed) {
  require(left == CUSOLVER_EIG_MODE_NOVECTOR, "left eigenvectors are not supported");
  require(left_leading >= 1 && n >= 0, "a leading dimension is too small");
  require(values == CUDA_C_64F && left_vectors == CUDA_R_64F && computed == CUDA_R_64F,
          "these types are not known together");
}

/// A conjugate pair has its upper value first, and the real and imaginary part of that one's vector.
void solve_eigenproblem(const MatrixXd& a, void* values, void* vectors, int64_t leading) {
  const Eigen::EigenSolver<MatrixXd> solver(a);
  const Eigen::MatrixXcd complex = solver.eigenvectors();
  MatrixXd packed(a.rows(), a.cols());
  for (Eigen::Index k = 0; k < a.cols(); ++k) {
    packed.col(k) =
        solver.eigenvalues()[k].imag() < 0 ? Eigen::VectorXd(complex.col(k - 1).imag()) : complex.col(k).real();
  }
  if (stand_in::is_to_fail("eigenvectors")) packed(0, a.cols() / 2) += 1e-4;
  put(values, solver.eigenvalues().data(), a.rows());
  put_matrix(vectors, packed, leading);
}

/// Pivots count from 1: row k was exchanged with row pivots[k]. Returns the number of the first zero pivot, or 0.
int factorise(MatrixXd& a, std::vector<int64_t>& pivots) {
  int first_zero = 0;
  for (Eigen::Index k = 0; k < a.rows(); ++k) {
    const Eigen::Index below = a.rows() - k - 1;
    Eigen::Index largest = 0;
    const bool is_zero = a.col(k).tail(below + 1).cwiseAbs().maxCoeff(&largest) == 0;
    pivots.push_back(k + largest + 1);
    if (is_zero && first_zero == 0) first_zero = static_cast<int>(k) + 1;
    if (is_zero) continue;
    a.row(k).swap(a.row(k + largest));
    a.col(k).tail(below) /= a(k, k);
    a.bottomRightCorner(below, below) -= a.col(k).tail(below) * a.row(k).tail(below);
  }
  return first_zero;
}

}  // namespace

cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t* handle) {
  size_t free = 0;
  size_t total = 0;
  if (cuMemGetInfo(&free, &total) != CUDA_SUCCESS || stand_in::is_to_fail("cusolverDnCreate"))
    return CUSOLVER_STATUS_NOT_INITIALIZED;
  *handle = new cusolverDnContext;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDestroy(cusolverDnHandle_t handle) {
  return checked("cusolverDnDestroy", handle, [&] { delete handle; });
}

cusolverStatus_t cusolverDnCreateParams(cusolverDnParams_t* params) {
  if (stand_in::is_to_fail("cusolverDnCreateParams")) return CUSOLVER_STATUS_ALLOC_FAILED;
  *params = new cusolverDnParams;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDestroyParams(cusolverDnParams_t params) {
  delete params;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXgeev_bufferSize(cusolverDnHandle_t handle, cusolverDnParams_t /*params*/,
                                            cusolverEigMode_t jobvl, cusolverEigMode_t /*jobvr*/, int64_t n,
                                            cudaDataType type_a, const void* /*a*/, int64_t lda, cudaDataType type_w,
                                            const void* /*w*/, cudaDataType type_vl, const void* /*vl*/, int64_t ldvl,
                                            cudaDataType type_vr, const void* /*vr*/, int64_t ldvr,
                                            cudaDataType computed, size_t* on_device, size_t* on_host) {
  return checked("cusolverDnXgeev_bufferSize", handle, [&] {
    check_matrix(n, type_a, lda);
    check_matrix(n, type_vr, ldvr);
    check_eigenproblem(jobvl, n, type_w, type_vl, ldvl, computed);
    size_workspace(n, on_device, on_host);
  });
}

cusolverStatus_t cusolverDnXgeev(cusolverDnHandle_t handle, cusolverDnParams_t /*params*/, cusolverEigMode_t jobvl,
                                 cusolverEigMode_t jobvr, int64_t n, cudaDataType type_a, void* a, int64_t lda,
                                 cudaDataType type_w, void* w, cudaDataType type_vl, void* /*vl*/, int64_t ldvl,
                                 cudaDataType type_vr, void* vr, int64_t ldvr, cudaDataType computed, void* device,
                                 size_t device_size, void* host, size_t host_size, int* info) {
  return checked("cusolverDnXgeev", handle, [&] {
    check_matrix(n, type_a, lda);
    check_matrix(n, type_vr, ldvr);
    check_eigenproblem(jobvl, n, type_w, type_vl, ldvl, computed);
    require(jobvr == CUSOLVER_EIG_MODE_VECTOR, "eigenvalues alone are not known");
    use_workspace(n, device, device_size, host, host_size);
    solve_eigenproblem(fetch_matrix(a, n, n, lda), w, vr, ldvr);
    put_matrix(a, MatrixXd::Constant(n, n, std::nan("")), lda);  // the routine overwrites it
    const int unconverged = stand_in::is_to_fail("convergence") ? 1 : 0;
    put(info, &unconverged, 1);
  });
}

cusolverStatus_t cusolverDnXgetrf_bufferSize(cusolverDnHandle_t handle, cusolverDnParams_t /*params*/, int64_t m,
                                             int64_t n, cudaDataType type_a, const void* /*a*/, int64_t lda,
                                             cudaDataType computed, size_t* on_device, size_t* on_host) {
  return checked("cusolverDnXgetrf_bufferSize", handle, [&] {
    check_matrix(m, type_a, lda);
    require(m == n && computed == type_a, "only square matrices, computed in their own type, are known");
    size_workspace(n, on_device, on_host);
  });
}

cusolverStatus_t cusolverDnXgetrf(cusolverDnHandle_t handle, cusolverDnParams_t /*params*/, int64_t m, int64_t n,
                                  cudaDataType type_a, void* a, int64_t lda, int64_t* ipiv, cudaDataType computed,
                                  void* device, size_t device_size, void* host, size_t host_size, int* info) {
  return checked("cusolverDnXgetrf", handle, [&] {
    check_matrix(m, type_a, lda);
    require(m == n && computed == type_a, "only square matrices, computed in their own type, are known");
    use_workspace(n, device, device_size, host, host_size);
    MatrixXd factors = fetch_matrix(a, n, n, lda);
    std::vector<int64_t> pivots;
    const int first_zero = factorise(factors, pivots);
    put_matrix(a, factors, lda);
    put(ipiv, pivots.data(), pivots.size());
    put(info, &first_zero, 1);
  });
}

cusolverStatus_t cusolverDnXgetrs(cusolverDnHandle_t handle, cusolverDnParams_t /*params*/, cublasOperation_t operation,
                                  int64_t n, int64_t columns, cudaDataType type_a, const void* a, int64_t lda,
                                  const int64_t* ipiv, cudaDataType type_b, void* b, int64_t ldb, int* info) {
  return checked("cusolverDnXgetrs", handle, [&] {
    check_matrix(n, type_a, lda);
    check_matrix(n, type_b, ldb);
    require(operation == CUBLAS_OP_N && columns == 1, "only one right-hand side, with no transposing, is known");
    const MatrixXd factors = fetch_matrix(a, n, n, lda);
    Eigen::VectorXd x = fetch_matrix(b, n, 1, ldb);
    std::vector<int64_t> pivots(n);
    fetch(pivots.data(), ipiv, pivots.size());
    for (int64_t k = 0; k < n; ++k) std::swap(x[k], x[pivots[k] - 1]);
    x = factors.triangularView<Eigen::Upper>().solve(factors.triangularView<Eigen::UnitLower>().solve(x));
    if (stand_in::is_to_fail("solution")) x[0] += 1e-4;
    put_matrix(b, x, ldb);
    const int fine = 0;
    put(info, &fine, 1);
  });
}

// NOLINTEND(readability-identifier-naming, readability-inconsistent-declaration-parameter-name)

// Keeps a file up to date with a journal, on a thread of its own so that the work need not wait for the disk.
#pragma once

#include <condition_variable>
#include <functional>
#include <thread>

#include "host/jobs/saved_work.hpp"
#include "host/jobs/stop_request.hpp"
#include "host/support/monitor.hpp"

namespace shoal {

class Checkpoint {
 public:
  /// `rest` is the least time between two writes. Throws InputError if the file cannot be written.
  Checkpoint(std::filesystem::path path, Request request, const Journal& journal, std::chrono::duration<double> rest,
             StopRequest& stop_request, Notice notice);
  Checkpoint(const Checkpoint&) = delete;
  Checkpoint& operator=(const Checkpoint&) = delete;
  /// Writes what is left.
  ~Checkpoint();

 private:
  void keep_writing();
  [[nodiscard]] bool is_behind() const {
    return journal_.edition() != written_ || (seal_.empty() && stop_request_.is_asked);
  }
  void write();
  /// Writes under another name, if another run has taken the file's. Later saves go there too.
  void write_aside(std::string_view bytes);
  /// A failure leaves the older file, and the run goes on.
  void write_if_behind();

  std::filesystem::path path_;
  Request request_;
  const Journal& journal_;
  std::chrono::duration<double> rest_;
  StopRequest& stop_request_;
  Notice notice_;
  std::uint64_t written_ = 0;  ///< the edition of the journal
  std::string seal_;           ///< of the file as this run found or left it; empty if there is none yet
  std::mutex mutex_;
  std::condition_variable wake_;
  bool is_over_ = false;
  std::thread writer_;
};

}  // namespace shoal

#include "src/commands/progress.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace shoal::command {

// The older mark lies between a quarter and a half of the time so far.
std::optional<double> TimeForecast::note(double seconds, double done) {
  const Mark now{seconds, done};
  if (done < newer_.done || done == 0) older_ = newer_ = now;  // a new phase
  if (seconds >= 2 * newer_.seconds) older_ = std::exchange(newer_, now);
  if (done <= older_.done || seconds - older_.seconds < seconds / 4) return std::nullopt;
  return (1 - done) * (seconds - older_.seconds) / (done - older_.done);
}

std::string duration_text(double seconds) {
  constexpr double day = 86400;
  const double whole = std::ceil(seconds);
  if (whole < 60) return fmt::format("{} s", whole);
  if (whole < 3600) return fmt::format("{} min {} s", std::floor(whole / 60), std::fmod(whole, 60));
  if (whole < 2 * day)
    return fmt::format("{} h {} min", std::floor(whole / 3600), std::floor(std::fmod(whole, 3600) / 60));
  return fmt::format("{:.{}f} days", whole / day, whole < 10 * day ? 1 : 0);
}

std::optional<std::string> ProgressLine::at(double done) {
  constexpr std::size_t width = 30;
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
  const std::optional<double> left = forecast_.note(elapsed.count(), done);
  if (elapsed.count() < 0.3) return std::nullopt;
  done = std::clamp(done, 0.0, 1.0);
  return fmt::format("[{:<{}}] {:3.0f}%  {}", std::string(static_cast<std::size_t>(done * width), '#'), width,
                     std::floor(100 * done), left ? duration_text(*left) + " left" : "");
}

}  // namespace shoal::command

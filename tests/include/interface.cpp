// A program written against the installed headers. It must keep working as it is, in every later release.
#include <cmath>
#include <iostream>
#include <shoal/shoal.hpp>

namespace {

template <class Error, class Action>
bool throws(Action action) {
  try {
    action();
  } catch (const Error&) {
    return true;
  }
  return false;
}

bool works() {
  const auto voter = shoal::ModelFile::read("voter.xml").with("N", 20).with("explore", "1 / 20");
  const shoal::EngineOptions engine{.method = shoal::Method::ssa, .seed = 1, .device = shoal::Device::cpu};
  const shoal::BoxModel boxes =
      shoal::transfer(voter, {.boxes = {{.name = "A", .count = 21}}, .lag = 2, .engine = engine});
  const shoal::Mode& slowest = boxes.modes[1];
  const shoal::Summary steady = shoal::simulate_steady(voter, {.until = 1000, .engine = engine}).summaries[0][0];
  const shoal::ModelFile faulty(R"({"species": {"X": 1}, "reactions": [{"rule": "X -> 0", "rate": -1}]})", "faulty");
  const auto stop = [](double /*done*/) { return false; };
  return std::abs(slowest.timescale - 10) < 4.5 * slowest.timescale_error && boxes.grid.size() == 21 &&
         std::abs(steady.mean - 10) < 4.5 * steady.standard_error &&
         throws<shoal::InputError>([&] { shoal::simulate(voter.with("nothing", 1), {.times = {1}}); }) &&
         throws<shoal::InputError>([] { shoal::ModelFile("<sbml>", "broken"); }) &&
         throws<shoal::ComputationError>([&] { shoal::simulate(faulty, {.times = shoal::even_times(1, 3)}); }) &&
         throws<shoal::Interrupted>([&] { shoal::simulate(voter, {.times = {1e9}, .engine = {.monitor = stop}}); });
}

}  // namespace

int main() {
  try {
    return works() ? 0 : 1;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}

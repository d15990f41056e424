#include <iostream>
#include <shoal/shoal.hpp>

int main() {
  const auto model = shoal::ModelFile::read("sir").with("beta", 0.4);
  const auto result = shoal::simulate(model, {.times = {100}, .runs = 10'000, .engine = {.seed = 1}});
  for (std::size_t k = 0; k < result.names.size(); ++k) {
    std::cout << result.names[k] << ' ' << result.summaries[0][k].mean << '\n';
  }
}

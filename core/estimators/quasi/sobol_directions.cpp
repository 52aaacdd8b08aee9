#include <bit>
#include <boost/random/sobol.hpp>
#include <vector>

#include "core/estimators/quasi/sobol.hpp"

namespace levelscope::quasi {
namespace {

std::uint32_t reverse_word(std::uint32_t bits) {
  std::uint32_t result = 0;
  for (int k = 0; k < 32; ++k, bits >>= 1) {
    result = (result << 1) | (bits & 1);
  }
  return result;
}

std::vector<SobolCoordinate> read_coordinates() {
  std::vector<SobolCoordinate> coordinates(kMaxDimensions);
  boost::random::sobol_engine<std::uint64_t, 64> engine(kMaxDimensions);
  for (int k = 0; k < 32; ++k) {
    // The engine skips the origin and runs in Gray-code order, where point 2^(k+1) − 1 is the
    // k-th direction itself.
    engine.seed((std::uint64_t{2} << k) - 2);
    for (SobolCoordinate& coordinate : coordinates) {
      coordinate.directions[k] = reverse_word(static_cast<std::uint32_t>(engine() >> 32));
    }
  }
  for (SobolCoordinate& coordinate : coordinates) {
    for (std::size_t i = 1; i < coordinate.first_points.size(); ++i) {
      coordinate.first_points[i] =
          coordinate.first_points[i & (i - 1)] ^ coordinate.directions[std::countr_zero(i)];
    }
  }
  return coordinates;
}

}  // namespace

const SobolCoordinate& get_sobol_coordinate(std::size_t dimension) {
  static const std::vector<SobolCoordinate> coordinates = read_coordinates();
  return coordinates.at(dimension);
}

}  // namespace levelscope::quasi

// Spectral bisection of a tiny piece, as one of the ways to start a multilevel bisection.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "piece.hpp"

namespace gpupart {

constexpr Vertex max_spectral_vertices = 64;  // the factorisation is dense

// The vertices in the order of the Fiedler vector, by inverse iteration on L + shift * W.
inline std::vector<Vertex> fiedler_order(const Piece& piece, Random& random) {
  constexpr int iterations = 12;
  const size_t n = size_t(piece.n());
  std::vector<f64> factor(n * n), mass(n), x(n);
  f64 total_mass = 0, total_degree = 1;
  for (size_t v = 0; v < n; ++v) {
    for (const auto& [u, weight] : piece.row(Vertex(v))) {
      factor[v * n + size_t(u)] = -f64(weight);
      factor[v * n + v] += f64(weight);
    }
    total_mass += mass[v] = f64(larger(piece.weights[v], 1ll));
    total_degree += factor[v * n + v];
    x[v] = random.next();
  }
  for (size_t i = 0; i < n; ++i) {  // Cholesky, in the lower triangle
    factor[i * n + i] += 1e-6 * total_degree * (mass[i] / total_mass + 1e-3);
    for (size_t j = 0; j <= i; ++j) {
      f64 sum = factor[i * n + j];
      for (size_t l = 0; l < j; ++l) sum -= factor[i * n + l] * factor[j * n + l];
      factor[i * n + j] = j < i ? sum / factor[j * n + j] : std::sqrt(sum);
    }
  }
  for (int iteration = 0; iteration < iterations; ++iteration) {
    const f64 mean = std::inner_product(x.begin(), x.end(), mass.begin(), 0.0) / total_mass;
    f64 largest = 1e-300;
    for (size_t i = 0; i < n; ++i)
      largest = larger(largest, std::abs(x[i] = mass[i] * (x[i] - mean)));
    for (size_t i = 0; i < n; ++i) {
      x[i] /= largest;
      for (size_t j = 0; j < i; ++j) x[i] -= factor[i * n + j] * x[j];
      x[i] /= factor[i * n + i];
    }
    for (size_t i = n; i-- > 0;) {
      x[i] /= factor[i * n + i];
      for (size_t j = 0; j < i; ++j) x[j] -= factor[i * n + j] * x[i];
    }
  }
  std::vector<Vertex> order(n);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](Vertex a, Vertex b) { return x[a] < x[b]; });
  return order;
}

}  // namespace gpupart

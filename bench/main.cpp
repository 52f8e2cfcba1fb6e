#include <iostream>

#include "bench.hpp"

namespace curvi::bench {

void add(const std::string& name, double cells, double bytes,
         const std::function<Work()>& prepare) {
  // NOLINTNEXTLINE(clang-analyzer-cplusplus.NewDeleteLeaks): Google Benchmark owns it.
  benchmark::RegisterBenchmark(name.c_str(),
                               [=](benchmark::State& state) {
                                 const Work work = prepare();
                                 work();
                                 Exec().fence();
                                 while (state.KeepRunning()) {
                                   work();
                                   Exec().fence();
                                 }
                                 state.counters["cells_per_second"] = {
                                     cells, benchmark::Counter::kIsIterationInvariantRate};
                                 state.counters["bytes_per_cell"] = bytes;
                                 state.counters["cells"] = cells;
                               })
      ->UseRealTime()
      ->Unit(benchmark::kMillisecond);
}

}  // namespace curvi::bench

int main(int argc, char** argv) try {
  benchmark::Initialize(&argc, argv);
  const Kokkos::ScopeGuard kokkos(argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  benchmark::AddCustomContext("execution_space", curvi::bench::Exec::name());
  benchmark::AddCustomContext("concurrency", std::to_string(curvi::bench::Exec().concurrency()));
  curvi::bench::add_floors();
  curvi::bench::add_geometry();
  curvi::bench::add_gpu();
  curvi::bench::add_metrics();
  curvi::bench::add_multi_pass();
  curvi::bench::add_operators();
  curvi::bench::add_riemann();
  curvi::bench::add_viscous();
#ifdef CURVI_BENCH_HAS_SOLVERS
  curvi::bench::add_solvers();
#endif
#ifdef CURVI_BENCH_HAS_C
  curvi::bench::add_bindings();
#endif
#ifdef CURVI_BENCH_HAS_IO
  curvi::bench::add_reading();
#endif
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}

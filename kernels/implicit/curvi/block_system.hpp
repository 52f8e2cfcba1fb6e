// The linear system of an implicit step, and its solution by sweeps over lines.
#pragma once

#include <curvi/block_rows.hpp>
#include <curvi/detail/block_kernels.hpp>

namespace curvi {
namespace detail {

/// The memory of a BlockSystem, which its copies share.
template <int Dim, int N>
struct BlockStorage {
  BlockStorage(const Device& device, const std::shared_ptr<const DomainLines>& lines,
               const Variables& variables, int width)
      : plan(device, lines, variables, Dim, N, width),
        matrix(allocate(device, block_size() * (2 * Dim + 1))),
        factors(allocate(device, block_size() * (plan.has_closed_lines ? 2 : 1))),
        b(allocate(device, plan.vector_size)),
        x(allocate(device, plan.vector_size)),
        work(allocate(device, plan.vector_size)) {}

  std::int64_t block_size() const { return std::int64_t{plan.layout.size()} * N * N; }
  double* allocate(const Device& device, std::int64_t count) {
    return static_cast<double*>(
        memory
            .emplace_back(device.allocate("curvi::implicit::blocks",
                                          static_cast<std::size_t>(count) * sizeof(double), false))
            .get());
  }

  BlockPlan plan;
  std::vector<std::shared_ptr<void>> memory;
  double* matrix;
  double* factors;
  double* b;
  double* x;
  double* work;
  bool factored = false;
};

}  // namespace detail

enum class Relaxation {
  gauss_seidel,  ///< Lines take the newest values of their own rank. Every second sweep goes back.
  jacobi,        ///< All lines at once. It needs more sweeps, but a GPU has far more to do in each.
};

struct SweepOptions {
  int sweeps = 8;
  /// If it is positive, the sweeps end once the residual's 2-norm has fallen by this factor.
  double tolerance = 0;
  /// The share of each line's correction that is taken. At a high CFL number, 0.9 keeps the sweeps
  /// on Roe's Jacobians from amplifying sound waves.
  double weight = 1;
  Relaxation relaxation = Relaxation::gauss_seidel;
};

struct SweepReport {
  int sweeps = 0;
  double residual = 0;        ///< The 2-norm of b - A x, over that of b.
  std::vector<double> norms;  ///< The 2-norm of each component of b, over all ranks.
};

/// A matrix with an N x N block for each cell, and one for its neighbour across each face.
/// Fill it through `rows`, or with the functions of jacobians.hpp.
///
/// It works in double precision. Arrays are given as for the operators: one for a block, and a
/// vector of them for a domain, when every call is collective. Copies share the data, so calls must
/// not overlap in time.
template <int Dim, int N, class Memory = DefaultMemory>
class BlockSystem {
 public:
  /// A matrix of zeros.
  /// @param lines Along these, a sweep solves exactly.
  /// @param variables What the unknowns are, so that a periodic join can rotate them.
  /// @throws Error If they do not have N components, or the lines are of another dimension.
  template <class Exec>
  BlockSystem(const Exec& exec, const StiffLines& lines, const Variables& variables = N) {
    const detail::Region region("curvi::implicit::create");
    const auto& found = detail::Internals::data(lines);
    found->graph.domain().together([&] {
      state_ = std::make_shared<State>(Device<Exec>(exec), found, variables,
                                       detail::line_width<detail::Backend<Exec>>);
    });
  }

  /// Makes all blocks zero.
  template <class Exec>
  void clear(const Exec& exec) const {
    state_->factored = false;
    zero(exec, state_->matrix, state_->block_size() * (2 * Dim + 1));
  }

  /// For a kernel of your own, that adds the time step's term, sources or any other blocks.
  /// @param piece Its place in Domain::pieces.
  /// @throws Error If there is no such piece.
  BlockRows<N> rows(std::size_t piece = 0) const {
    if (piece >= size())
      detail::fail("curvi::BlockSystem::rows", "there is no piece ", piece, " among ", size());
    state_->factored = false;
    return {plan(), piece, state_->matrix};
  }

  /// The domain of its lines.
  const Domain& domain() const { return plan().graph().domain(); }

  /// out = A x.
  /// @param x N components on the cells. It needs no halo.
  /// @param out The same. It may be x.
  /// @throws Error If an array does not fit.
  template <class Exec, class In, class Out>
  void multiply(const Exec& exec, const In& x, const Out& out) const {
    const char* function = "curvi::BlockSystem::multiply";
    const detail::Region region(function);
    domain().together([&] {
      copy<const double>(exec, function, "x", x, state_->x);
      exchange(exec);
      subtract_couplings(exec, nullptr, true);
      copy<double>(exec, function, "the output", out, state_->work);
    });
  }

  /// Sweeps toward the solution of A x = b, from x = 0. Without a tolerance, x is a fixed linear
  /// function of b, as a Krylov solver wants of its preconditioner. If the matrix has been
  /// cleared or added to since the last call, it first factors the lines. Waits for `exec`.
  /// @param b N components on the cells.
  /// @param x The result. It needs no halo, and may be b.
  /// @throws Error If a block is singular or b is not finite, with the cell; if the sweeps
  ///   overflow; or if an array does not fit. x is then unchanged.
  template <class Exec, class In, class Out>
  SweepReport solve(const Exec& exec, const In& b, const Out& x,
                    const SweepOptions& options = {}) const {
    const char* function = "curvi::BlockSystem::solve";
    const detail::Region region(function);
    domain().together([&] {
      if (options.sweeps < 1 || !(options.tolerance >= 0) ||
          !(options.weight > 0 && options.weight < 2))
        detail::fail(function,
                     "it needs at least 1 sweep, a tolerance of 0 or more and a weight between 0 "
                     "and 2, not ",
                     options.sweeps, ", ", options.tolerance, " and ", options.weight);
      copy<const double>(exec, function, "b", b, state_->b);
    });
    if (domain().max(state_->factored ? 0 : 1) > 0) factor(exec, function);
    zero(exec, state_->x, plan().vector_size);
    SweepReport report;
    for (bool done = false; !done;) {
      domain().together([&] { sweep(exec, options, report.sweeps % 2 == 1); });
      done = ++report.sweeps == options.sweeps;
      if (done || options.tolerance > 0) measure(exec, function, report);
      done = done || (options.tolerance > 0 && report.residual <= options.tolerance);
    }
    domain().together([&] { copy<double>(exec, function, "x", x, state_->x); });
    return report;
  }

 private:
  template <class Exec>
  using Device = detail::DeviceOf<Exec, Memory>;
  template <class Exec>
  using Lines = detail::BlockLines<detail::LineLanes<detail::Backend<Exec>>, N,
                                   detail::line_width<detail::Backend<Exec>>>;

  using State = detail::BlockStorage<Dim, N>;

  const detail::BlockPlan& plan() const { return state_->plan; }
  std::size_t size() const { return plan().graph().pieces.size(); }
  const Box& cells(std::size_t piece) const { return plan().graph().pieces[piece].box; }

  template <class Exec>
  Lines<Exec> lines() const {
    if (plan().layout.width != Lines<Exec>::width)
      detail::fail("curvi::BlockSystem", "it was made on another kind of execution space, or in a ",
                   "source that is compiled for another processor");
    return {plan().bundles,
            plan().neighbours.data,
            plan().has_ends.data,
            plan().empty.data,
            {state_->matrix, 2 * Dim + 1},
            {state_->factors, plan().has_closed_lines ? 2 : 1}};
  }

  template <class Exec>
  void zero(const Exec& exec, double* data, std::int64_t count) const {
    const int row = plan().layout.width * N;
    detail::FieldKernels<detail::Backend<Exec>, double>::fill(
        detail::Backend<Exec>(exec),
        {data, 0, {{1, row, 0}}, 0, Box::of(row, static_cast<int>(count / row)), 1}, 0);
  }

  template <class Number, class Exec, class Arrays>
  void copy(const Exec& exec, const char* function, const char* name, const Arrays& arrays,
            double* vector) const {
    static_assert(detail::can_access<Exec, Memory>, "the execution space cannot reach the memory");
    const detail::Binder<Exec, Dim, double> bind{function};
    std::vector<detail::Span<Number>> spans;
    for (std::size_t n = 0; n < size(); ++n) {
      const auto& array = detail::piece_of(function, arrays, n, size());
      if constexpr (std::is_const_v<Number>) {
        spans.push_back(bind.in(name, array, cells(n), Index{}, N));
      } else {
        spans.push_back(bind.out(name, array, cells(n), N));
      }
    }
    detail::for_pieces(
        detail::Backend<Exec>(exec), size(), [&](const auto& backend, std::size_t n) {
          detail::batched_for_each(
              backend, "curvi::implicit::copy", cells(n),
              detail::CopyUnknowns<Number, N>{plan().graph().pieces[n], plan().places,
                                              plan().layout.width, spans[n], vector});
        });
  }

  /// Throws on all ranks, if one has a position to name. The domain can still be used.
  void refuse(const char* function, const char* before, int position, const char* after) const {
    const std::string own =
        position < 0 ? "" : before + plan().describe(plan().layout.cell(position)) + after + '\n';
    const detail::Bytes all = detail::communicator_of(domain()).gather({own.begin(), own.end()});
    const std::string messages(all.begin(), all.end());
    if (!messages.empty()) detail::fail(function, messages.substr(0, messages.find('\n')));
  }

  template <class Exec>
  void factor(const Exec& exec, const char* function) const {
    const detail::Backend<Exec> backend(exec);
    const detail::LineLayout& layout = plan().layout;
    zero(exec, state_->work, plan().vector_size);
    detail::for_lanes(backend, "curvi::implicit::factor", 0, plan().bundles.size,
                      layout.rungs / detail::max(plan().bundles.size, 1) * N,
                      detail::FactorBundle<Lines<Exec>>{lines<Exec>(), state_->work});
    const Box all = Box::of(layout.size());
    const Count singular =
        detail::reduce<detail::SumsAndMaxima<1, 1>>(backend, "curvi::implicit::singular", all,
                                                    detail::FindSingular{all, state_->work})
            .counted_points(0, all);
    // An empty position fails only through the end of its line, when that is not finite.
    int position = singular.count > 0 ? singular.first[0] : -1;
    while (position >= 0 && layout.cell(position) < 0) position -= layout.width;
    refuse(function, "the block of ", position,
           " is singular or not finite, once the cells before it on its line are eliminated");
    state_->factored = true;
  }

  template <class Exec>
  void exchange(const Exec& exec) const {
    plan().exchange.run(detail::Backend<Exec>(exec), Device<Exec>(exec), state_->x);
  }

  template <class Exec>
  void subtract_couplings(const Exec& exec, const double* b, bool whole) const {
    detail::for_lanes(
        detail::Backend<Exec>(exec), "curvi::implicit::multiply", 0, plan().layout.rungs, N,
        detail::SubtractCouplings<Lines<Exec>>{lines<Exec>(), b, state_->x, state_->work, whole});
  }

  template <class Exec>
  void sweep(const Exec& exec, const SweepOptions& options, bool backward) const {
    const char* label = "curvi::implicit::sweep";
    const detail::Backend<Exec> backend(exec);
    const auto& colours = plan().layout.colours;
    const detail::SolveBundle<Lines<Exec>> solve{lines<Exec>(), options.weight, state_->work,
                                                 state_->x};
    const bool jacobi = options.relaxation == Relaxation::jacobi;
    if (jacobi) {
      subtract_couplings(exec, state_->b, false);
      detail::for_lanes(backend, label, 0, plan().bundles.size,
                        plan().layout.rungs / detail::max(plan().bundles.size, 1) * N, solve);
    }
    for (std::size_t n = 0; !jacobi && n + 1 < colours.size(); ++n) {
      const std::size_t c = backward ? colours.size() - 2 - n : n;
      detail::relax_lines(backend, label, plan().bundles, colours[c], colours[c + 1], N,
                          detail::SubtractCouplings<Lines<Exec>>{lines<Exec>(), state_->b,
                                                                 state_->x, state_->work, false},
                          solve);
    }
    exchange(exec);
  }

  template <class Exec>
  void measure(const Exec& exec, const char* function, SweepReport& report) const {
    subtract_couplings(exec, state_->b, true);
    const Box all = Box::of(plan().layout.width, plan().layout.rungs);
    const auto found = detail::reduce<detail::SumsAndMaxima<N + 1, 1>>(
        detail::Backend<Exec>(exec), "curvi::implicit::norms", all,
        detail::SumSquares<N>{all, state_->b, state_->work});
    std::vector<double> sums(found.sum.values, found.sum.values + N + 1);
    detail::communicator_of(domain()).reduce(sums, detail::Reduction::sum);
    double total = 0;
    report.norms.clear();
    for (std::size_t v = 0; v < N; ++v) {
      total += sums[v];
      report.norms.push_back(math::sqrt(sums[v]));
    }
    report.residual = total > 0 ? math::sqrt(sums[N] / total) : 0;
    if (math::isfinite(total + sums[N])) return;
    refuse(function, "b is not finite at ",
           found.maximum[0] > 0 ? static_cast<int>(found.where[0]) : -1, "");
    detail::fail(function,
                 "the sweeps overflow: a block is not finite, or the diagonal is too weak");
  }

  std::shared_ptr<State> state_;
};

}  // namespace curvi

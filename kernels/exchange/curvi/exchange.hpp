// Halos of fields across joins, periodic seams and the cuts between ranks.
#pragma once

#include <curvi/arrays.hpp>
#include <curvi/detail/device.hpp>
#include <curvi/domain.hpp>
#include <curvi/scheme.hpp>

namespace curvi {

/// How a quantity is transformed when it crosses a join.
enum class Quantity {
  scalar,    ///< One component, unchanged.
  vector,    ///< Dim Cartesian components: it is rotated.
  tensor,    ///< Dim * Dim of them, by rows or by columns: rotated on both indices.
  position,  ///< Dim coordinates: rotated and translated.
  sides,     ///< 2 Dim scalars, for the lower i face of a cell, its upper one, and so on: reordered
  ///< to the axes of the block that receives them.
};

/// What the components of an array are, in their order.
struct Variables {
  std::vector<Quantity> quantities;
  bool as_fluxes = false;

  /// That many scalars.
  /// @param scalars Their number.
  /// @throws Error If it is impossible.
  Variables(int scalars);  // NOLINT(google-explicit-constructor)
  /// These quantities, one after another.
  /// @param list Such as {Quantity::scalar, Quantity::vector, Quantity::scalar} for the Euler
  ///   equations.
  Variables(std::initializer_list<Quantity> list) : quantities(list) {}

  /// The fluxes of these variables, as flux_divergence takes them in one array: all those in x,
  /// then in y, then in z.
  [[nodiscard]] Variables fluxes() const {
    Variables result = *this;
    result.as_fluxes = true;
    return result;
  }
};

struct ExchangeOptions {
  /// With node centring, a node that several pieces share also gets the value of one of them.
  Centering centering = Centering::cell;
  /// Whether the halo's edges and corners are filled. A divergence does not read them.
  bool corners = true;
};

namespace detail {

struct ExchangePlan;

std::shared_ptr<ExchangePlan> plan_exchange(const Device& device, const Domain& domain,
                                            const Variables& variables, int depth,
                                            const ExchangeOptions& options, std::size_t real_bytes);

int count_components(const Variables& variables, int dimension);

/// How many of a domain's joins rotate.
std::ptrdiff_t rotating_joins(const Domain& domain);

struct ExchangeSizes {
  int components;
  std::int64_t bytes_sent;
  int messages;
};
ExchangeSizes sizes_of(const ExchangePlan& plan);
/// How deep the exchange fills one of this rank's pieces along each axis: see exchanged_depths.hpp.
Index depths_filled(const ExchangePlan& plan, std::size_t piece);

/// With cell centring: a bit for each slot of a piece whose halo is complete only after `finish`.
int awaited_sides(const ExchangePlan& plan, std::size_t piece);

/// Throws unless an exchange fills all that an operator on a domain reads.
void require_exchange_for(const char* function, const ExchangePlan* plan, const Domain& domain,
                          int depth, bool corners);

/// Lets one that was started end in the background. Its values go nowhere.
void abandon_exchange(ExchangePlan& plan);

/// Runs a plan on an array for each piece. That of a piece with neither joins nor cuts may be
/// absent.
template <class Backend, class Real>
struct ExchangeKernels {
  using Arrays = std::vector<Span<Real>>;
  static void start(const Backend& backend, const Device& device, ExchangePlan& plan,
                    const Arrays& arrays);
  static void finish(const Backend& backend, const Device& device, ExchangePlan& plan,
                     const Arrays& arrays);
  static void run(const Backend& backend, const Device& device, ExchangePlan& plan,
                  const Arrays& arrays) {
    start(backend, device, plan, arrays);
    finish(backend, device, plan, arrays);
  }
};

}  // namespace detail

/// Fills every halo point that lies in another piece, or in another piece's physical halo. So fill
/// the physical sides first, and exchange last. It may be used for any number of arrays, one set at
/// a time, and then allocates nothing. Copies share the buffer.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class HaloExchange {
 public:
  /// An empty exchange, to assign to later. Running it throws.
  HaloExchange() = default;

  /// Plans the exchange of a halo that is `depth` points deep, and allocates its buffer.
  /// Collective. MultiBlockMetrics::halo_exchange makes the one that suits some metrics. An
  /// operator refuses a Field whose exchanges have all been shallower than it reads.
  /// @param depth In points.
  /// @throws Error If it is out of range, or the ranks ask for different things.
  template <class Exec>
  HaloExchange(const Exec& exec, const Domain& domain, const Variables& variables, int depth,
               const ExchangeOptions& options = {})
      : domain_(domain), depth_(depth), options_(options) {
    const detail::Region region("curvi::exchange::create");
    domain.together([&] {
      detail::require_pieces("curvi::HaloExchange", domain, Dim, "", domain.pieces().size());
      plan_ = detail::plan_exchange(detail::DeviceOf<Exec, Memory>(exec), domain, variables, depth,
                                    options, sizeof(Real));
      arrays_ = std::make_shared<std::vector<detail::Span<Real>>>(domain.pieces().size());
    });
  }

  /// Sends what other ranks need of the arrays, one for each piece, and copies what stays within
  /// this rank. Until `finish` they must stay alive, and may be read and written, but for the
  /// points that the exchange fills.
  /// @param arrays Fields or Views.
  /// @throws Error If one does not fit its piece, the variables or the depth, or the last exchange
  ///   is not finished.
  template <class Exec, class Array>
  void start(const Exec& exec, const std::vector<Array>& arrays) const {
    const char* function = "curvi::HaloExchange::start";
    const detail::Region region("curvi::exchange::start");
    domain_.together([&] {
      const int components = detail::sizes_of(plan(function)).components;
      detail::require_pieces(function, domain_, Dim, "arrays", arrays.size());
      std::vector<detail::Span<Real>> spans;
      spans.reserve(arrays.size());
      for (const Piece& piece : domain_.pieces()) {
        const int last = options_.centering == Centering::cell ? 1 : 0;
        const Box points{piece.nodes.lo, piece.nodes.hi - on_all_axes<Dim>(last)};
        spans.push_back(detail::Binder<Exec, Dim, Real>{function}.out(
            "an array", arrays[spans.size()], points, components, on_all_axes<Dim>(depth_)));
      }
      Kernels<Exec>::start(detail::Backend<Exec>(exec), detail::DeviceOf<Exec, Memory>(exec),
                           *plan_, spans);
      if constexpr (detail::ArrayTraits<Array>::is_field)
        for (std::size_t n = 0; n < spans.size(); ++n)
          detail::Internals::exchanged(arrays[n]).note(detail::depths_filled(*plan_, n),
                                                       options_.corners);
      *arrays_ = std::move(spans);
    });
  }

  /// Waits for the other ranks' messages, and queues the kernels that fill the halos.
  /// @throws Error If no exchange was started.
  template <class Exec>
  void finish(const Exec& exec) const {
    const detail::Region region("curvi::exchange::finish");
    domain_.together([&] {
      detail::ExchangePlan& known = plan("curvi::HaloExchange::finish");
      Kernels<Exec>::finish(detail::Backend<Exec>(exec), detail::DeviceOf<Exec, Memory>(exec),
                            known, *arrays_);
    });
  }

  /// `start`, then `finish`. Throws if an array does not fit its piece, the variables or the depth.
  /// @param arrays A Field or a View for each piece.
  template <class Exec, class Array>
  void run(const Exec& exec, const std::vector<Array>& arrays) const {
    start(exec, arrays);
    finish(exec);
  }

  /// The bytes that this rank sends to others in one exchange.
  std::int64_t bytes_sent() const { return plan_ ? detail::sizes_of(*plan_).bytes_sent : 0; }
  /// The number of messages that those bytes take.
  int messages() const { return plan_ ? detail::sizes_of(*plan_).messages : 0; }

 private:
  friend struct detail::Internals;
  template <class Exec>
  using Kernels = detail::ExchangeKernels<detail::Backend<Exec>, Real>;

  detail::ExchangePlan& plan(const char* function) const {
    if (!plan_) detail::fail(function, "the exchange is empty");
    return *plan_;
  }

  Domain domain_;
  int depth_ = 0;
  ExchangeOptions options_;
  std::shared_ptr<detail::ExchangePlan> plan_;
  std::shared_ptr<std::vector<detail::Span<Real>>> arrays_;
};

}  // namespace curvi

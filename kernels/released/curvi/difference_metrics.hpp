// DifferenceMetrics, of releases 0.1 and 0.2. New code gives conservative_metrics any Scheme.
#pragma once

#include <curvi/difference_scheme.hpp>
#include <curvi/multiblock.hpp>

namespace curvi {

struct DifferenceOptions {
  Form form = Form::symmetric;
  JoinTreatment joins = JoinTreatment::through;
  bool keep_points = true;
};

template <int Dim, class Real = double, class Memory = DefaultMemory>
struct DifferencePiece : Metrics<Dim, Real, Memory> {};

template <int Dim, class Real = double, class Memory = DefaultMemory>
class DifferenceMetrics : public MultiBlockMetrics<Dim, Real, Memory> {
  using Base = MultiBlockMetrics<Dim, Real, Memory>;

 public:
  using PieceType = DifferencePiece<Dim, Real, Memory>;
  using Grids = std::vector<Grid<Dim, Real, Memory>>;

  DifferenceMetrics() = default;
  template <class Exec>
  DifferenceMetrics(const Exec& exec, const Grid<Dim, Real, Memory>& grid,
                    const DifferenceScheme& scheme, const DifferenceOptions& options = {})
      : DifferenceMetrics(exec, Topology(Dim, {detail::checked_grid<Exec>(name, grid).nodes}),
                          Grids{grid}, scheme, options) {}
  template <class Exec>
  DifferenceMetrics(const Exec& exec, const Domain& domain, const Grids& grids,
                    const DifferenceScheme& scheme, const DifferenceOptions& options = {})
      : Base(exec, domain, grids, scheme,
             MetricOptions()
                 .with(options.form)
                 .with(options.joins)
                 .also(options.keep_points ? Store::points : Store::faces)),
        state_(std::make_shared<State>(State{scheme, options, {}})) {
    for (std::size_t n = 0; n < Base::size(); ++n) state_->pieces.push_back({Base::operator[](n)});
  }

  template <class Exec>
  void update(const Exec& exec, const Grids& grids) {
    Base::update(exec, grids);
  }
  template <class Exec>
  void update(const Exec& exec, const Grid<Dim, Real, Memory>& grid) {
    Base::update(exec, Grids{grid});
  }

  const DifferenceScheme& scheme() const { return state().scheme; }
  const DifferenceOptions& options() const { return state().options; }
  const detail::LinePlan& plan() const {
    state();
    return detail::Internals::closures(*this)->plan;
  }
  const std::vector<int>& penalty_joins() const { return plan().coupled; }

  std::size_t size() const { return state().pieces.size(); }
  auto begin() const { return state().pieces.cbegin(); }
  auto end() const { return state().pieces.cend(); }
  const PieceType& operator[](std::size_t piece) const {
    if (piece >= size()) detail::fail(name, "there is no piece ", piece, " among ", size());
    return state_->pieces[piece];
  }

  template <class Exec>
  auto make_fields(const Exec& exec, const std::string& label, int components = 1) const {
    return Base::make_fields(exec, label, components, this->halo());
  }
  template <class Exec>
  auto face_vectors(const Exec& exec, std::size_t piece, int axis) const {
    return (*this)[piece].face_vectors(exec, axis);
  }
  template <class Exec>
  const std::vector<Count>& nonpositive_volumes(const Exec& exec) const {
    state();
    return state_->nonpositive = Base::nonpositive_volumes(exec);
  }
  template <class Exec>
  std::vector<Count> unsound_points(const Exec& exec, const Grids& grids) const {
    return this->unsound_cells(exec, grids);
  }

 private:
  static constexpr const char* name = "curvi::DifferenceMetrics";

  struct State {
    DifferenceScheme scheme;
    DifferenceOptions options;
    std::vector<PieceType> pieces;
    std::vector<Count> nonpositive{};
  };

  const State& state() const {
    if (!state_) detail::fail(name, "the metrics are empty");
    return *state_;
  }

  std::shared_ptr<State> state_;
};

}  // namespace curvi

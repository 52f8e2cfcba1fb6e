// The Euler equations on one block, by WENO5 and the three-stage Runge-Kutta scheme of Shu and
// Osher. The unknowns are V q and V, so that a moving grid keeps a uniform flow at any time step.
#pragma once

#include "euler.hpp"

namespace example {

/// At each node, the time in which a wave crosses its cell.
template <int Dim>
struct CrossingTime {
  curvi::Metrics<Dim> metrics;
  curvi::Field<Dim> q;
  curvi::Field<Dim> out;

  KOKKOS_INLINE_FUNCTION void operator()(const curvi::Index& p) const {
    const Gas<Dim> gas = Gas<Dim>::at(q, p);
    double rate = 0;
    for (int a = 0; a < Dim; ++a) {
      const auto s = metrics.point_vector(a, p);
      rate += curvi::math::fabs(curvi::dot(s, gas.velocity)) + gas.sound_speed() * curvi::norm(s);
    }
    out(p) = metrics.volume(p) / rate;
  }
};

/// unknowns = keep * (those at the start) + (1 - keep) * (a forward Euler step).
template <int Dim>
struct Stage {
  static constexpr int n = Dim + 2;
  double keep;
  double scale;  ///< Of `steps`.
  curvi::Field<Dim> steps;
  curvi::Field<Dim> outflow;
  bool moving;
  curvi::Motion<Dim> motion;
  curvi::Field<Dim> start;
  curvi::Field<Dim> unknowns;
  curvi::Field<Dim> q;

  KOKKOS_INLINE_FUNCTION void operator()(const curvi::Index& p) const {
    const auto rate = curvi::make_vec<n + 1>(
        [&](int v) { return v < n ? -outflow(p, v) : (moving ? motion.volume_rate(p) : 0); });
    const auto stepped = unknowns.template get<n + 1>(p) + scale * steps(p) * rate;
    unknowns.put(p, stepped + keep * (start.template get<n + 1>(p) - stepped));
    q.put(p, (1 / unknowns(p, n)) * unknowns.template get<n>(p));
  }
};

template <int Dim, class Flow>
struct SetFlow {
  curvi::Metrics<Dim> metrics;
  Flow flow;
  double time;
  curvi::Field<Dim> q;
  curvi::Field<Dim> unknowns;

  KOKKOS_INLINE_FUNCTION void operator()(const curvi::Index& p) const {
    const auto state = flow(metrics.point(p), time);
    q.put(p, state);
    unknowns.put(p, metrics.volume(p) * state);
    unknowns(p, Dim + 2) = metrics.volume(p);
  }
};

template <int Dim>
class Solver {
 public:
  /// Moves the grid to a time, updates the metrics, and sets the motion.
  using Mover = std::function<void(double, curvi::Motion<Dim>&)>;

  curvi::MultiBlockMetrics<Dim> metrics;
  curvi::BoundaryConditions<Dim> conditions;
  curvi::Field<Dim> q;
  curvi::Field<Dim> unknowns;
  double time = 0;

  Solver(const curvi::Grid<Dim>& grid, const std::vector<curvi::Join>& seams,
         curvi::JoinTreatment treatment, curvi::WenoWeights weights)
      : metrics(Exec(), curvi::Topology(Dim, {grid.nodes()}, seams), {grid},
                curvi::Scheme::named("weno5"),
                curvi::MetricOptions().with(curvi::Store::motion).with(treatment)),
        conditions(Exec(), metrics, Dim + 2),
        q(field("q", Dim + 2)),
        unknowns(field("unknowns", Dim + 3)),
        weights_(weights),
        exchange_(metrics.halo_exchange(Exec(), Dim + 2)),
        start_(field("start", Dim + 3)),
        outflow_(field("outflow", Dim + 2)),
        steps_(field("steps", 1)) {}

  /// flow(position, time) gives the state.
  template <class Flow>
  void set(const Flow& flow) {
    curvi::for_each(Exec(), "set_flow", nodes(),
                    SetFlow<Dim, Flow>{metrics[0], flow, time, q, unknowns});
  }

  void move_with(const Mover& mover) {
    mover_ = mover;
    motion_ = {Exec(), metrics};
  }

  /// In equal steps, of at most `cfl` times the shortest crossing time at the start.
  void march_to(double end, double cfl) {
    find_crossing_times();
    double shortest = end;
    for_values(steps_,
               [&](const curvi::Index&, double own) { shortest = std::min(shortest, own); });
    const auto count = static_cast<std::int64_t>(std::ceil((end - time) / (cfl * shortest)));
    const double dt = (end - time) / static_cast<double>(count);
    steps_.fill(Exec(), 1);
    for (std::int64_t n = 0; n < count; ++n, time += dt) step(dt);
    if (mover_) mover_(time, motion_);
  }

  /// Toward a steady state: each node takes a step of its own.
  void relax(double cfl) {
    find_crossing_times();
    step(cfl);
  }

  const curvi::Box& nodes() const { return metrics[0].interior(); }

 private:
  curvi::Field<Dim> field(const std::string& label, int components) const {
    return metrics.make_fields(Exec(), label, components, metrics.halo())[0];
  }

  void find_crossing_times() {
    curvi::for_each(Exec(), "crossing_time", nodes(), CrossingTime<Dim>{metrics[0], q, steps_});
  }

  void step(double scale) {
    curvi::copy(Exec(), unknowns, start_);
    for (const auto& [keep, when] : {std::pair(0., 0.), {0.75, 1}, {1. / 3, 0.5}}) {
      exchange_.run(Exec(), std::vector{q});
      if (mover_) {
        mover_(time + when * scale, motion_);
        curvi::moving_weno_divergence(Exec(), metrics, conditions, motion_, Euler<Dim>{}, q,
                                      outflow_, curvi::Scaling::integrated, weights_);
      } else {
        curvi::weno_divergence(Exec(), metrics, conditions, Euler<Dim>{}, q, outflow_,
                               curvi::Scaling::integrated, weights_);
      }
      curvi::for_each(Exec(), "stage", nodes(),
                      Stage<Dim>{keep, scale, steps_, outflow_, mover_ != nullptr,
                                 mover_ ? motion_[0] : motion_, start_, unknowns, q});
    }
  }

  curvi::WenoWeights weights_;
  curvi::HaloExchange<Dim> exchange_;
  curvi::Field<Dim> start_;
  curvi::Field<Dim> outflow_;
  curvi::Field<Dim> steps_;
  Mover mover_;
  curvi::Motion<Dim> motion_;
};

template <int Dim>
void write_flow(const Arguments& arguments, const curvi::Grid<Dim>& grid,
                const curvi::Field<Dim>& q) {
  write<Dim>(
      arguments.text("output"), grid,
      {{"density", q.slice(0)}, {"momentum", q.slice(1, Dim)}, {"energy", q.slice(Dim + 1)}});
}

inline int cells_of(const Arguments& arguments, int usual) {
  return arguments.text("cells") == "auto" ? usual : static_cast<int>(arguments.number("cells"));
}

inline curvi::WenoWeights weights_of(const Arguments& arguments) {
  return arguments.choice("weights", {"z", "js"}) == 0 ? curvi::WenoWeights::z
                                                       : curvi::WenoWeights::jiang_shu;
}

}  // namespace example

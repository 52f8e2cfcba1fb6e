// Differentiates a calculation that is made of stencils and products of whole arrays. Each step is
// stated once. Forward, it carries the changes along at once; in reverse, its transpose is
// recorded, and `finish` runs those from the last to the first.
#pragma once

#include <curvi/detail/derivative_arrays.hpp>
#include <curvi/detail/workspaces.hpp>

#include <functional>

#include "derivatives/array_sums.hpp"
#include "exchange/table.hpp"

namespace curvi::detail {

/// Some components of an array. New memory is zeroed only if its first use does not set all of it.
struct Terms {
  Span<double> span;
  std::shared_ptr<Span<double>> unset{};  ///< The whole array, until that first use.

  bool present() const { return span.present(); }
  bool blank() const { return !present() || (unset && unset->present()); }
  Terms slice(int first, int count) const { return {span.slice(first, count), unset}; }
};

/// An array in the calculation. A constant has no slope, and a result needs no value.
struct Variable {
  Terms value;
  Terms slope;  ///< Its change; or, in reverse, the gradient with respect to it.

  Variable operator[](int component) const { return slice(component, 1); }
  Variable slice(int first, int count) const {
    return {value.slice(first, count), slope.slice(first, count)};
  }
  const Span<double>& shape() const { return value.present() ? value.span : slope.span; }
  bool present() const { return shape().present(); }
};

template <class F>
struct StoreValues {
  F f;
  Span<double> out;

  CURVI_INLINE void operator()(const Index& p) const {
    const auto value = f(p);
    for (int c = 0; c < out.components; ++c) out(p, c) = value[c];
  }
};

template <class Backend>
class Tape {
 public:
  /// Its arrays come from `memory`. Those of an earlier tape there are used again.
  Tape(const Backend& on, const Device& of, Way direction, Workspaces& memory)
      : backend(on), device(of), way(direction), memory_(memory) {}
  Tape(const Tape&) = delete;
  Tape& operator=(const Tape&) = delete;
  ~Tape() = default;

  const Backend& backend;
  const Device& device;
  const Way way;

  /// An array of zeros.
  Terms terms(const Box& box, int components) {
    const Span<double> span =
        memory_.array<double>(device, "curvi::derivatives::workspace", box, components, arrays_++);
    return {span, std::make_shared<Span<double>>(span)};
  }
  Variable variable(const Box& box, int components) {
    return {terms(box, components), terms(box, components)};
  }
  /// Of a functor from an index to a Vec.
  template <class F>
  Variable constant(const Box& box, int components, const F& f) {
    const Terms value = terms(box, components);
    for_each(backend, "curvi::derivatives::constant", box, StoreValues<F>{f, replaced(value)});
    return {value, {}};
  }

  /// The numbers, for a kernel that reads them or adds to them.
  const Span<double>& open(const Terms& array) const {
    if (array.present() && array.blank())
      FieldKernels<Backend, double>::fill(backend, std::exchange(*array.unset, {}), 0);
    return array.span;
  }
  /// The same for one that sets all of a new array.
  static const Span<double>& replaced(const Terms& array) {
    *array.unset = {};
    return array.span;
  }

  /// A linear step on the slopes, which does what `way` asks for.
  void step(std::function<void()> f) { way == Way::forward ? f() : steps_.push_back(std::move(f)); }
  void finish() {
    for (; !steps_.empty(); steps_.pop_back()) steps_.back()();
  }

  /// out += stencil (in - offset), on a box. The input is zero where it has no points.
  void add(const Variable& out, const Box& where, const Variable& in,
           const AxisStencil& stencil = {}, const Vec<double, 3>& offset = {}) {
    if (!out.present()) return;
    const Box box = where.intersection(out.shape().box);
    sum(out.value, box, in.value, in.value.span.box, stencil, offset);
    step([this, out, box, in, stencil] {
      if (way == Way::forward) return sum(out.slope, box, in.slope, in.slope.span.box, stencil);
      if (!box.empty())
        sum(in.slope, stencil.source(box).intersection(in.slope.span.box), out.slope, box,
            stencil.transposed());
    });
  }
  void add(const Variable& out, const Box& box, double factor, const Variable& in) {
    add(out, box, in, AxisStencil().scaled(factor));
  }
  /// The stencil of an array, as a new one.
  Variable applied(const Box& box, const Variable& in, const AxisStencil& stencil,
                   const Vec<double, 3>& offset = {}) {
    const int components = in.shape().components;
    const Variable out{in.value.present() ? terms(box, components) : Terms{},
                       terms(box, components)};
    add(out, box, in, stencil, offset);
    return out;
  }

  /// The same with the product of a stencil along each axis.
  Variable applied_along_all(const Box& box, const Variable& in,
                             const Vec<AxisStencil, 3>& stencils, const Vec<double, 3>& offset) {
    if constexpr (Backend::tiled) {
      const char* label = "curvi::derivatives::stencil";
      const Variable out = variable(box, in.shape().components);
      run_separable(backend, label, replaced(out.value), open(in.value), stencils, offset);
      step([this, label, out, in, stencils] {
        if (way == Way::forward)
          return run_separable(backend, label, replaced(out.slope), open(in.slope), stencils, {});
        const auto transposed = make_vec<3>([&](int a) { return stencils[a].transposed(); });
        const bool replace = in.slope.blank();
        run_separable(backend, label, replace ? replaced(in.slope) : in.slope.span, open(out.slope),
                      transposed, {}, replace);
      });
      return out;
    } else {
      Variable out = in;
      for (int a = 2; a >= 0; --a) {
        Box part = box;
        for (int b = 0; b < a; ++b) part = stencils[b].source(part);
        out = applied(part, out, stencils[a], a == 2 ? offset : Vec<double, 3>{});
      }
      return out;
    }
  }

  /// out += factor * a * b, component by component. An array of one component stands for all, so
  /// that this also scales a vector, and takes a dot product.
  void multiply(const Variable& out, const Box& where, double factor, const Variable& a,
                const Variable& b) {
    if (!out.present()) return;
    const Box box = where.intersection(out.shape().box);
    for (int c = 0; c < max(a.shape().components, b.shape().components); ++c) {
      const auto own = [c](const Variable& all) { return all[min(c, all.shape().components - 1)]; };
      product(own(out).value, box, factor, own(a).value, own(b).value);
      step([this, box, factor, sum = own(out).slope, x = own(a), y = own(b)] {
        const bool forward = way == Way::forward;
        product(forward ? sum : x.slope, box, factor, forward ? x.slope : sum, y.value);
        product(forward ? sum : y.slope, box, factor, forward ? y.slope : sum, x.value);
      });
    }
  }

  /// out += stencil (in - offset), with the input taken as zero outside `known`.
  void sum(const Terms& out, const Box& box, const Terms& in, const Box& known,
           const AxisStencil& stencil = {}, const Vec<double, 3>& offset = {}) const {
    if (!out.present() || in.blank() || box.empty()) return;
    const bool replace =
        out.blank() && box == out.unset->box && out.span.components == out.unset->components;
    Span<double> from = in.span;
    from.box = known;
    run_sum(backend, "curvi::derivatives::stencil", box,
            AddStencil{replace ? replaced(out) : open(out), from, stencil, offset, replace});
  }

  /// A caller's array in double precision: itself, or a copy that `give_back` returns. A `result`
  /// starts from zero.
  template <class Real>
  Terms borrow(const Span<Real>& array, bool result = false) {
    if (!array.present()) return {};
    if constexpr (std::is_same_v<Real, double>) {
      return {array, result ? std::make_shared<Span<double>>(array) : nullptr};
    } else {
      const Terms copy = terms(array.box, array.components);
      if (!result) FieldKernels<Backend, Real>::widen(backend, array.box, array, replaced(copy));
      return copy;
    }
  }
  template <class Real>
  void give_back(const Terms& borrowed, [[maybe_unused]] const Span<Real>& array) const {
    open(borrowed);
    if constexpr (!std::is_same_v<Real, double>)
      FieldKernels<Backend, Real>::round(backend, array.box, borrowed.span, array);
  }

 private:
  void product(const Terms& out, const Box& box, double factor, const Terms& a,
               const Terms& b) const {
    if (out.present() && !a.blank() && !b.blank())
      run_sum(backend, "curvi::derivatives::product", box,
              AddProduct{open(out), a.span, b.span, factor});
  }

  Workspaces& memory_;
  int arrays_ = 0;
  std::vector<std::function<void()>> steps_;
};

}  // namespace curvi::detail

// The numbers of a text file, with Fortran's repeats left unexpanded.
#pragma once

#include <deque>

#include "tokenizer.hpp"

namespace curvi::detail {

/// A file's numbers, in order.
class Numbers {
 public:
  void add(const Token& token) {
    if (token.repeat > 1) repeats_.push_back({values_.size(), token.repeat});
    values_.push_back(token.value);
    integer_.push_back(token.integer);
    count_ += static_cast<double>(token.repeat);
  }
  double count() const { return count_; }

  class Cursor {
   public:
    explicit Cursor(const Numbers& numbers) : numbers_(numbers), value_(numbers.values_.begin()) {}

    bool done() const { return token_ == numbers_.values_.size(); }

    /// Calls f(value, is_integer, times) for the next `count` numbers.
    template <class F>
    void take(std::size_t count, const F& f) {
      const auto& repeats = numbers_.repeats_;
      while (count > 0 && !done()) {
        const bool repeated = repeat_ < repeats.size() && repeats[repeat_].token == token_;
        const auto total = static_cast<std::size_t>(repeated ? repeats[repeat_].times : 1);
        const std::size_t times = min(count, total - used_);
        f(*value_, numbers_.integer_[token_], times);
        count -= times;
        used_ += times;
        if (used_ < total) return;
        used_ = 0;
        ++token_;
        ++value_;
        repeat_ += repeated ? 1 : 0;
      }
    }
    void skip(std::size_t count) {
      take(count, [](double, bool, std::size_t) {});
    }

   private:
    const Numbers& numbers_;
    std::deque<double>::const_iterator value_;
    std::size_t token_ = 0;
    std::size_t repeat_ = 0;
    std::size_t used_ = 0;
  };

 private:
  struct Repeat {
    std::size_t token;
    std::int64_t times;
  };
  std::deque<double> values_;  // Grows without moving, so the peak stays near its size.
  std::vector<bool> integer_;
  std::vector<Repeat> repeats_;
  double count_ = 0;
};

}  // namespace curvi::detail

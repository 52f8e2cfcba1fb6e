#include <curvi/detail/exchanged_depths.hpp>

#include <mutex>
#include <unordered_map>

namespace curvi::detail {
namespace {

struct ExchangedDepths {
  std::mutex mutex;
  std::unordered_map<const void*, Index> of_field;

  static ExchangedDepths& instance() {
    static ExchangedDepths all;
    return all;
  }
};

}  // namespace

void note_exchanged_depth(const void* field, const Index& depth) {
  ExchangedDepths& all = ExchangedDepths::instance();
  const std::scoped_lock lock(all.mutex);
  Index& deepest = all.of_field[field];
  for (int a = 0; a < 3; ++a) deepest[a] = max(deepest[a], depth[a]);
}

void forget_exchanged_depth(const void* field) {
  ExchangedDepths& all = ExchangedDepths::instance();
  const std::scoped_lock lock(all.mutex);
  all.of_field.erase(field);
}

Index exchanged_depth(const void* field) {
  ExchangedDepths& all = ExchangedDepths::instance();
  const std::scoped_lock lock(all.mutex);
  const auto found = all.of_field.find(field);
  return found == all.of_field.end() ? on_all_axes<3>(any_depth) : found->second;
}

}  // namespace curvi::detail

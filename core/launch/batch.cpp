#include <curvi/detail/batch.hpp>

#include <curvi/tensor.hpp>

#include <cstring>

namespace curvi::detail {
namespace {

/// Parts of tables and of the workspace start on a GPU's cache lines.
std::size_t whole_cache_lines(std::size_t bytes) { return (bytes + 127) / 128 * 128; }

std::size_t bytes_of_firsts(const Batch::Launch& launch) {
  return launch.job_bytes() > 0 ? launch.firsts.size() * sizeof(int) : 0;
}
std::size_t bytes_of_jobs(const Batch::Launch& launch) {
  return launch.firsts.size() * launch.job_bytes();
}

}  // namespace

JobTable upload_job(StreamMemory& memory, const void* job, std::size_t bytes) {
  const std::size_t start = whole_cache_lines(sizeof(int));
  const char* table = memory.upload(start + whole_cache_lines(bytes), [&](char* to) {
    std::memset(to, 0, start);
    std::memcpy(to + start, job, bytes);
  });
  return {reinterpret_cast<const int*>(table), table + start, 1, static_cast<int>(bytes)};
}

struct Batch::BadPointsReading final : Launch {
  explicit BadPointsReading(Batch* owner) : batch(owner) {}

  void run(const JobTable& /*table*/) const override {
    // It stays set, because the piece that has the bad points may read it in a later launch.
    batch->has_bad_points_ = batch->memory_.take_any_bad_points() || batch->has_bad_points_;
    for (const auto& reader : readers) reader(batch->has_bad_points_);
  }

  Batch* batch;
  std::vector<std::function<void(bool)>> readers;
};

Batch::Batch(const Device& device, std::size_t pieces)
    : memory_(device), pieces_(pieces), workspace_(memory_.workspace(0)) {}

void Batch::run(const std::function<void(std::size_t)>& f) {
  try {
    for (std::size_t piece = 0; piece < pieces_; ++piece) {
      next_launch_ = 0;
      recording_ = true;
      f(piece);
    }
  } catch (...) {
    interrupt();
    throw;
  }
  interrupt();
  // Next time all pieces fit at once. Past this size they fill a device several times over.
  constexpr std::size_t largest_workspace = std::size_t{1} << 29;
  workspace_ = {};
  memory_.workspace(min(workspace_wanted_, largest_workspace));
}

void Batch::interrupt() {
  recording_ = false;
  flush();
}

Batch::Launch* Batch::find(const std::type_info& type, const char* label, int size) {
  for (std::size_t n = next_launch_; n < launches_.size(); ++n) {
    Launch& launch = *launches_[n];
    if (typeid(launch) != type || launch.label != label || launch.size > most_threads - size)
      continue;
    next_launch_ = n + 1;
    return &launch;
  }
  return nullptr;
}

Batch::Launch* Batch::insert(std::unique_ptr<Launch> launch, const char* label) {
  launch->label = label;
  const auto place = launches_.begin() + static_cast<std::ptrdiff_t>(next_launch_++);
  return launches_.insert(place, std::move(launch))->get();
}

void* Batch::workspace(std::size_t bytes) {
  bytes = whole_cache_lines(bytes);
  workspace_wanted_ += bytes;
  if (workspace_used_ + bytes > workspace_.bytes) {
    flush();
    workspace_ = {};
    workspace_ = memory_.workspace(bytes);
  }
  workspace_used_ += bytes;
  return workspace_.data() + (workspace_used_ - bytes);
}

void Batch::when_bad_points_are_known(std::function<void(bool)> f) {
  next<BadPointsReading>("", 0, this).readers.push_back(std::move(f));
}

void Batch::flush() {
  std::vector<std::unique_ptr<Launch>> launches;
  launches.swap(launches_);
  next_launch_ = 0;
  workspace_used_ = 0;

  // All tables go to the device in one copy.
  std::vector<std::size_t> starts{0};
  for (const auto& launch : launches) {
    starts.push_back(starts.back() + whole_cache_lines(bytes_of_firsts(*launch)));
    starts.push_back(starts.back() + whole_cache_lines(bytes_of_jobs(*launch)));
  }
  const char* tables = memory_.upload(starts.back(), [&](char* to) {
    for (std::size_t n = 0; n < launches.size(); ++n) {
      const Launch& launch = *launches[n];
      if (launch.job_bytes() == 0) continue;
      std::memcpy(to + starts[2 * n], launch.firsts.data(), bytes_of_firsts(launch));
      std::memcpy(to + starts[2 * n + 1], launch.jobs(), bytes_of_jobs(launch));
    }
  });
  for (std::size_t n = 0; n < launches.size(); ++n) {
    const Launch& launch = *launches[n];
    launch.run({reinterpret_cast<const int*>(tables + starts[2 * n]), tables + starts[2 * n + 1],
                static_cast<int>(launch.firsts.size()), static_cast<int>(launch.job_bytes())});
  }
}

}  // namespace curvi::detail
